"""The steps of /model through HTTP, and the limits of the jobs behind them."""

import csv
import html
import io
import os
import re
import sqlite3
import sys
import time
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
from support import EXAMPLES
from test_site import Visitor

import fragcat
from fragcat.commands.visitor.classes import as_checked
from fragcat.exposure.classes.materials import meaning_of
from fragcat.exposure.renaming import rename_classes
from fragcat.released.site import opening_tiles
from fragcat.site import jobs
from fragcat.site.assess_form import retrofit_options, shaking_options
from fragcat.site.jobs import Busy, JobLimits, Jobs
from fragcat.site.model_pages import CLASS_WORDS
from fragcat.site.scenario_figures import Tile, in_round_figures
from fragcat.site.told_notes import told
from fragcat.site.wording import for_upload

TOWN = "material,storeys,number,value_EUR\nbrick,2,30,9000000\n<b>moon rock</b>,1,10,1000000\n"


def step(visitor, fields, file=None, after=None):
    """The page that a form leads to, once its work is done."""
    if after:
        fields = fields | {"after": re.search(r'name="after" value="(\w+)"', after.text)[1]}
    page = visitor.post("model", fields, file)
    if page.status_code == 303:
        address = page.headers["location"].lstrip("/")
        page = visitor.get(address)
        while "refresh" in page.headers:
            time.sleep(0.2)
            page = visitor.get(address)
    assert not re.search(r"--[a-z]|`fragcat|fragcat-site-|[ >]upload/", page.text)
    return page


def fetch(visitor, page, name):
    return visitor.get(re.search(rf'href="/(model/\w+/{name})', page.text)[1])


@pytest.mark.slow
def test_words_become_the_scenario_that_the_commands_give(tmp_path):
    visitor = Visitor()
    page = step(visitor, {"step": "classes", "country": "ESP"}, ("../town.csv", TOWN))
    assert "“&lt;b&gt;moon rock&lt;/b&gt;”, 25.0 % of the buildings" in page.text
    assert "<b>moon" not in page.text

    refused = step(visitor, {"step": "classes", "class_0": "cheese"}, after=page)
    assert (refused.status_code, 'value="cheese"' in refused.text) == (400, True)
    page = step(visitor, {"step": "classes", "class_0": "CR/LFINF"}, after=refused)
    assert "CR/LFINF/H:1" in page.text
    assert "Unknown words" not in page.text

    assessed = step(visitor, {"step": "assess", "shaking": "level", "level": "0.3"}, after=page)
    ranked = list(csv.DictReader(io.StringIO(fetch(visitor, assessed, "buildings.csv").content.decode("utf-8-sig"))))
    assert [row["taxonomy"] for row in ranked] == ["MUR+CL/CDN/H:2", "CR/LFINF/H:1"]

    page = step(visitor, {"step": "model", "combine": "blend"}, after=assessed)
    for level in (str(EXAMPLES / "town_shakemap.xml"), "0,3", ""):
        refused = step(visitor, {"step": "scenario", "level_0": level}, after=page)
        assert refused.status_code == 400
    refused = step(visitor, {"step": "scenario", "skip_unmatched": "1"}, ("grid.xml", TOWN), after=page)
    assert "grid.xml is no ShakeMap" in refused.text
    page = step(visitor, {"step": "scenario", "level_0": "0.3"}, after=refused)

    exposure, model = tmp_path / "exposure.csv", tmp_path / "model"
    exposure.write_bytes(fetch(visitor, page, "exposure.csv").content)
    fragcat.model(exposure, out=model, country="ESP", combine="blend")
    loss = fragcat.risk_scenario(exposure=exposure, ground_motion="PGA=0.3", fragility=model)["loss"]
    assert f"<b>{loss / 1e6:.2g} million EUR</b>" in page.text
    assert "assets.csv" in zipfile.ZipFile(io.BytesIO(fetch(visitor, page, "scenario.zip").content)).namelist()
    assert "sandbox" in fetch(visitor, page, "scenario.html").headers["content-security-policy"]


@pytest.mark.slow
def test_an_upload_is_assessed_as_the_command_does_it():
    schools, hazard = EXAMPLES / "schools.csv", EXAMPLES / "hazard_pga.csv"
    visitor = Visitor()
    page = step(visitor, {"step": "classes", "country": "ESP"}, ("schools.csv", schools.read_bytes()))
    page = step(visitor, {"step": "assess", "shaking": "hazard"}, ("h.csv", hazard.read_bytes()), after=page)
    page = step(visitor, {"step": "assess", "shaking": "hazard", "retrofit": "MUR=MCF"}, after=page)  # the same file

    result = fragcat.assess(schools, country="ESP", hazard=hazard, retrofit="MUR=MCF", out="out")
    assert fetch(visitor, page, "buildings.csv").content == Path("out/buildings.csv").read_bytes()
    assert f"<b>{in_round_figures(result['loss'])} EUR</b>average annual loss" in page.text
    assert f"avoids a loss of {in_round_figures(result['retrofit']['avoided_loss'])} a year" in page.text
    assert (
        {"casualties_rough"} < set(re.findall(r'data-code="(\w+)"', page.text)) <= {note.code for note in result.notes}
    )
    assert (
        "model/fragility.xml" in zipfile.ZipFile(io.BytesIO(fetch(visitor, page, "assessment.zip").content)).namelist()
    )
    report = fetch(visitor, page, "assessment.html")
    assert "sandbox" in report.headers["content-security-policy"]
    assert not re.search(r"<li>[^<]*--[a-z]", report.text)
    assert "no ShakeMap" in step(visitor, {"step": "assess", "shaking": "shakemap"}, ("g.xml", TOWN), after=page).text


@pytest.mark.slow
def test_named_columns_reach_the_assessment_and_the_catalogue_is_left_as_it_is(db):
    visitor = Visitor()
    page = step(visitor, {"step": "classes", "country": "ESP"}, ("t.csv", "taxonomy,Q2\nMUR,7\n"))
    page = step(visitor, {"step": "classes", "column_number": "1"}, after=page)
    with closing(sqlite3.connect(db)) as link, link:  # as if another release had made it
        link.execute("INSERT INTO change SELECT key + 99, time, action, source, 0, 0, 'old' FROM change")
    before = Path(db).read_bytes()
    page = step(visitor, {"step": "assess", "shaking": "level", "level": "0.3"}, after=page)
    assert "effect on 7 buildings" in page.text
    assert "MUR/CDN" in fetch(visitor, page, "buildings.csv").text
    assert Path(db).read_bytes() == before


def test_an_assessment_follows_no_link_to_a_file(tmp_path):
    (tmp_path / "ours.csv").write_text("taxonomy\nMUR/H:1\n")
    (tmp_path / "e.xml").write_text("<nrml><exposureModel><assets>ours.csv</assets></exposureModel></nrml>")
    with pytest.raises(fragcat.InvalidInput, match="holds no assets of its own"):
        as_checked(tmp_path / "e.xml", {"material": "Q1"}, {"exposure": "e.csv", "in_words": True, "columns": {}})


QUAKE = {"magnitude": "6,1", "longitude": "-1.68", "latitude": "37.7"}


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        *(("earthquake", name) for name in (*QUAKE, "depth", "vs30", "setting")),
        *(("level", name) for name in ("level", "measure")),
        *(("hazard", name) for name in ("hazard_measure", "hazard_unit")),
    ],
)
def test_no_field_of_shaking_takes_the_name_of_a_file(kind, name):
    typed = QUAKE | {"level": "0.3"}
    assert shaking_options(typed, kind, "shaking/h.csv")
    with pytest.raises(fragcat.InvalidInput) as refusal:
        shaking_options(typed | {name: str(EXAMPLES / "hazard_pga.csv")}, kind, "shaking/h.csv")
    assert refusal.value.field == name


def test_an_earthquake_and_a_retrofit_are_read_from_their_fields():
    assert shaking_options(QUAKE, "earthquake", "")["earthquake"] == "6.1,-1.68,37.7"
    assert retrofit_options({"retrofit": "MUR=MCF", "own_retrofit": "SOS="})["retrofit"] == ["MUR=MCF", "SOS="]
    with pytest.raises(fragcat.InvalidInput, match="no retrofit"):
        retrofit_options({"retrofit_cost": "15%"})


def test_three_notes_are_told_by_their_shares_and_the_rest_are_kept():
    notes = [{"code": f"c{i}", "message": f"Fact {i}; or give --top 3.", "share": i / 10} for i in range(1, 6)]
    shown = told(notes)
    assert shown.first == ["Fact 5.", "Fact 4.", "Fact 3."]
    assert [(note.code, note.share) for note in shown.rest] == [("c2", 0.2), ("c1", 0.1)]


@pytest.mark.slow
def test_buildings_with_no_class_are_named_beside_the_model():
    visitor = Visitor()
    page = visitor.post("model", {"country": "ESP"}, ("town.csv", TOWN))
    archive = zipfile.ZipFile(io.BytesIO(fetch(visitor, page, "model.zip").content))
    assert b"moon rock" in archive.read("left_out_for_want_of_a_class.csv")
    assert "25.0 % of the buildings in your table have no building class" in page.text


@pytest.mark.slow
def test_a_class_of_an_exposure_is_corrected():
    visitor = Visitor()
    page = step(visitor, {"step": "classes"}, ("e.csv", "taxonomy;number\nMUR/H:1;1,5\nXYZ;2\n"))
    assert "“XYZ”, 57.1 %" in html.unescape(page.text)
    page = step(visitor, {"step": "classes", "class_0": "W/H:1"}, after=page)
    assert fetch(visitor, page, "exposure.csv").text.split() == ["taxonomy;number", "MUR/H:1;1,5", "W/H:1;2"]
    assert "choose the country" in step(visitor, {"step": "model"}, after=page).text


@pytest.mark.slow
def test_columns_are_chosen_only_among_the_files_own():
    visitor = Visitor()
    page = step(visitor, {"step": "classes", "country": "ESP"}, ("t.csv", "Q1,Q2\nbrick,2\n"))
    for wrong in ({"column_material": "7"}, {"column_material": "0", "column_storeys": "0"}, {"step": "model"}):
        assert step(visitor, {"step": "classes"} | wrong, after=page).status_code == 400
    page = step(visitor, {"step": "classes", "column_material": "0", "column_storeys": "1"}, after=page)
    assert "MUR+CL/CDN/H:2" in page.text


def test_every_word_that_is_offered_has_a_class():
    assert [words for words in CLASS_WORDS if not meaning_of(words).taxonomy] == []


def test_a_list_of_classes_is_renamed(tmp_path):
    (tmp_path / "list.txt").write_text("MUR/HBET:1,3\nW\n")
    rename_classes(tmp_path / "list.txt", {"W": "CR"}, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "MUR/HBET:1,3\nCR\n"


def test_a_renamed_table_keeps_its_numbers_and_runs_no_formula(tmp_path):
    (tmp_path / "e.csv").write_text("taxonomy;lon;note\nW;-1,7;=1+1\n")
    rename_classes(tmp_path / "e.csv", {"W": "CR"}, tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "taxonomy;lon;note\nCR;-1,7;'=1+1\n"


def test_an_unknown_token_finds_nothing():
    visitor = Visitor()
    assert [visitor.get(path).status_code for path in ("model/abc", "model/abc/model.zip")] == [404, 404]
    assert visitor.post("model", {"step": "model", "after": "abc"}).status_code == 404


def start(queue):
    return queue.start({}, {}, lambda folder: None)


def test_the_queue_is_bounded_and_ends_with_the_server(monkeypatch):
    monkeypatch.setattr(jobs, "PROGRAM", (sys.executable, "-c", "import time; time.sleep(60)"))
    queue = Jobs(JobLimits(at_once=1, waiting=1))
    first = start(queue)
    while not first.process or os.getpriority(os.PRIO_PROCESS, first.process.pid) < jobs.NICENESS:
        assert not first.ended.wait(0.05)
    second = start(queue)
    with pytest.raises(Busy):
        start(queue)
    assert (second.process, queue.ahead_of(second)) == (None, 1)
    queue.close()
    assert first.ended.wait(10)
    assert second.ended.wait(10)
    assert (first.process.poll(), second.process, first.folder.parent.exists()) == (-9, None, False)


def test_work_is_stopped_at_the_time_limit(monkeypatch):
    monkeypatch.setattr(jobs, "PROGRAM", (sys.executable, "-c", "import time; time.sleep(60)"))
    job = start(Jobs(JobLimits(seconds=0.2)))
    assert job.ended.wait(20)
    assert (job.status, job.folder.exists()) == (503, False)


@pytest.mark.parametrize(
    "limits", [JobLimits(kept_jobs=1), JobLimits(kept_bytes=1500), JobLimits(kept_minutes=0.001)], ids=str
)
def test_old_work_is_deleted(monkeypatch, limits):
    script = """import sys; open(sys.argv[1] + "/outcome.json", "w").write('{"done": {}}'.ljust(1000))"""
    monkeypatch.setattr(jobs, "PROGRAM", (sys.executable, "-c", script))
    queue = Jobs(limits)
    first = start(queue)
    assert first.ended.wait(20)
    assert start(queue).ended.wait(20)
    first.expiry.join(5)
    assert (first.problem, queue.get(first.token), first.folder.exists()) == ("", None, False)


def test_figures_are_round_and_unknown_is_not_zero():
    amounts = (47_068_328, 999_000_000, 1149, 0.3, 0)
    assert list(map(in_round_figures, amounts)) == ["47 million", "1 billion", "1,100", "under 1", "0"]
    studies = {"one_study": 0, "injured": {"low": 25.2, "high": 781}}
    result = {"people": {"injured": 251}, "unrated": {"injured": 0.2}, "range": studies, "loss": None}
    deaths, injured, *_ = opening_tiles(result | {"loss_ratio": None})
    assert (deaths, injured) == (Tile("unknown", "deaths"), Tile("at least 250", "injured", "90 % range: 25 to 780"))


def test_a_warning_keeps_its_fact_when_it_loses_its_option():
    assert for_upload("upload/a.csv has two values: name one with --value.") == "a.csv has two values."


@pytest.mark.slow
def test_the_notes_on_an_earthquake_keep_their_facts_on_a_page():
    result = fragcat.assess(EXAMPLES / "schools.csv", country="ESP", earthquake="6.1,-1.68,37.7", vs30=300)
    said = " ".join(map(for_upload, result.notes))
    assert [fact for fact in ("off twofold", "Boore et al. 2014", "Vs30 300 holds") if fact not in said] == []
    assert "--" not in said
