"""The ranking page: its form, its recommendation and download, and the page that explains it."""

import csv
import html
import io
import json
import re
import zipfile
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist
from urllib.parse import parse_qsl

import numpy as np
import pytest
from peers import job_file, openquake
from support import curve, lognormal, rows_of, shared, store, write
from test_site import Visitor

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.evidence.strategy_scores import SHIPPED
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.site.class_menus import CLASS_MENUS, menus_showing, with_changes

BRICK = {"taxonomy": "MUR+CL/HEX:2", "country": "ITA"}
EARTH = {"taxonomy": "EU/H:1", "country": "ITA"}  # no built-in curve is of this material


@pytest.fixture
def visitor():
    return Visitor()


def earth(name, first_median, **fields):
    states = lognormal([first_median * 2**step for step in range(4)], 0.5)
    return curve(name, EARTH["taxonomy"], limit_states=states, authors=name.title(), **fields)


@pytest.fixture
def two_studies():
    store(earth("alpha", 0.1))
    store(earth("beta", 0.2))


def words(page):
    return html.unescape(re.sub(r"<script.*?</script>|<[^>]+>", "", page.text, flags=re.DOTALL))


def charts(page):
    return [json.loads(spec) for spec in re.findall(r'application/json">(.*?)</script>', page.text)]


def form_of(page):
    """What a browser would send from the untouched form."""
    form = re.search(r"<form.*?</form>", page.text, re.DOTALL)[0]
    fields = dict(re.findall(r'type="(?:hidden|text)"[^>]*name="(\w+)" value="([^"]*)"', form))
    for name, options in re.findall(r'<select id="\w+" name="(\w+)"(.*?)</select>', form, re.DOTALL):
        fields[name] = "".join(re.findall(r'value="([^"]*)" selected', options))
    fields = {name: html.unescape(value) for name, value in fields.items()}
    fields["im"] = re.findall(r'name="im" value="([^"]*)" checked', form)
    return fields


def led_to(response):
    assert response.status_code == 303
    return dict(parse_qsl(response.headers["location"].removeprefix("/?")))


def unzipped(response):
    archive = zipfile.ZipFile(io.BytesIO(response.content))
    return {name: archive.read(name).decode() for name in archive.namelist()}


def test_the_menus_show_the_class_and_a_change_takes_effect(visitor):
    form = form_of(visitor.get("", **BRICK))
    assert (form["material"], form["storeys"], form["system"]) == ("MUR+CL", "HEX:2", "")

    def after(**changes):
        return led_to(visitor.get("", **form | changes))["taxonomy"]

    assert after() == "MUR+CL/HEX:2"
    assert after(material="S", storeys="HEX:5") == "S/HEX:5"
    assert after(storeys="HEX:5") == "MUR+CL/HEX:5"
    assert after(storeys="") == "MUR+CL"
    assert after(taxonomy="CR/LFM") == "CR/LFM"
    assert after(taxonomy="CR/LFM", storeys="HEX:5") == "CR/LFM/HEX:5"


def test_an_address_with_some_menus_changes_only_those(visitor):
    assert led_to(visitor.get("", **BRICK, material="S", storeys="HEX:5"))["taxonomy"] == "S/HEX:5"
    assert led_to(visitor.get("", **BRICK, material="", storeys="HEX:5", build="1"))["taxonomy"] == "MUR+CL/HEX:5"


def test_a_change_keeps_what_no_menu_shows():
    lorca = "MUR+CL99/LWAL/HBET:1,2/IRRE/RWO1/FW99"
    options, chosen = menus_showing(lorca)
    assert (chosen["material"], chosen["floor"], options["storeys"][0]) == (
        "MUR+CL",
        "FW",
        ("HBET:1,2", "1 to 2 storeys"),
    )
    assert with_changes(lorca, {"storeys": "HEX:3"}) == "MUR+CL99/LWAL/HEX:3/FW99/IRRE/RWO1"
    assert with_changes("CR/LFINF(MUR+CBH)+DNO/H:4/RC", {"design": "CDH"}) == "CR/LFINF(MUR+CBH)/CDH/H:4/RC"


def test_every_class_of_the_catalogue_survives_the_menus(seven):
    for taxonomy in {each.taxonomy for each in Catalogue.open().curves() if each.building.material}:
        chosen = menus_showing(taxonomy)[1]
        assert set(chosen) == set(CLASS_MENUS)
        assert parse_taxonomy(with_changes(taxonomy, {"floor": chosen["floor"]})) == parse_taxonomy(taxonomy), taxonomy


def test_measures_are_ticked_and_typed_ones_still_work(visitor):
    form = form_of(visitor.get("", **BRICK, im="pga,Sa(0.45s)"))
    assert form["im"] == ["PGA", "SA(0.45)"]
    assert led_to(visitor.get("", **form))["im"] == "PGA,SA(0.45)"
    assert visitor.get("rank.json", **BRICK, im=["PGA", "MMI"]).json()["im"] == ["PGA", "MMI"]
    unticked = visitor.get("", **form | {"im": [], "storeys": "HEX:5"})
    assert (unticked.status_code, "Tick at least one measure" in unticked.text) == (400, True)
    assert form_of(unticked)["taxonomy"] == "MUR+CL/HEX:5"


def test_the_plot_and_the_download_are_the_consensus_that_select_gives(visitor):
    agreed = visitor.get("rank.json", **EARTH).json()["recommended"]["consensus"]
    assert agreed == fragcat.select(EARTH["taxonomy"], country="ITA")["recommended"]["consensus"]
    state, extensive = agreed["limit_states"][2], charts(visitor.get("", **EARTH))[2]["datasets"]["band"][0]
    for level, drawn in zip(extensive["x"][1:], extensive["y"][1:], strict=True):
        assert drawn == pytest.approx(NormalDist().cdf(np.log(level / state["median"]) / state["dispersion"]), abs=4e-4)
    archive = zipfile.ZipFile(io.BytesIO(visitor.get("consensus.zip", **EARTH).content))
    fragcat.model(write("one.csv", "taxonomy\nEU/H:1\n"), country="ITA", combine="consensus", out="one")
    assert archive.read("fragility.xml") == Path("one/fragility.xml").read_bytes()
    assert agreed["studies"][0]["study"] in archive.read("README.txt").decode()
    assert visitor.get("consensus.zip", taxonomy="INF/H:1", country="ITA").status_code == 400


def test_with_no_consensus_the_plot_is_the_weighted_mean_of_the_curves(visitor):
    informal = {"taxonomy": "INF/H:1", "country": "ITA"}
    for name, first_median in (("alpha", 0.1), ("beta", 0.2)):
        store(replace(earth(name, first_median), taxonomy=informal["taxonomy"]))
    page = visitor.get("", **informal)
    assert "a blend of 2 independent studies" in page.text
    assert "the range is itself very uncertain" in page.text
    first = visitor.get("rank.json", **informal).json()["recommended"]["best"]
    medians = (0.4, 0.8) if "alpha" in first else (0.8, 0.4)
    extensive = charts(page)[2]["datasets"]["band"][0]
    for level, drawn in zip(extensive["x"][1:], extensive["y"][1:], strict=True):
        best, other = (NormalDist().cdf(np.log(level / median) / 0.5) for median in medians)
        assert drawn == pytest.approx(2 / 3 * best + 1 / 3 * other, abs=4e-4)  # levels are given to four digits


def test_a_remembered_answer_goes_when_the_catalogue_changes(visitor):
    assert "From published curves" not in visitor.get("", **EARTH).text
    assert visitor.get("blend.zip", **EARTH).status_code == 400
    store(earth("alpha", 0.1, licence="CC-BY-NC-4.0"))
    said = words(visitor.get("", **EARTH))
    assert "That is not certainty" in said
    assert "CC-BY-NC-4.0 (no commercial use)" in said
    assert "CC-BY-NC-4.0" not in visitor.get("", **EARTH, commercial="1").text


def test_curves_that_the_hazard_cannot_drive_are_set_apart_and_one_click_converts(two_studies, visitor):
    page = visitor.get("", **EARTH, im="MMI")
    assert ('id="usable"' in page.text, 'id="set-apart"' in page.text, "--" in words(page)) == (False, True, False)
    link = re.search(r'href="/([^"]*)">Convert by Worden et al. 2012', page.text)[1]
    converted = visitor.get(html.unescape(link))
    assert ('id="usable"' in converted.text, 'id="set-apart"' in converted.text) == (True, False)
    assert "Converted from PGA to MMI" in converted.text


def test_usable_curves_are_listed_from_however_far_down(seven, visitor):
    question = {"taxonomy": "MUR+CL/LWAL/HEX:2", "country": "ITA", "im": "MMI"}
    every = visitor.get("rank.json", **question, top="0").json()["candidates"]
    usable = [(str(each["rank"]), each["id"]) for each in every if each["usable"]][:10]
    listed = re.search(r'id="usable".*?id="set-apart"', visitor.get("", **question).text, re.DOTALL)[0]
    assert int(usable[0][0]) > 10
    assert re.findall(r'(\d+)\.</span> <a href="/curve/([^"]+)"', listed) == usable


@pytest.mark.parametrize(
    "options",
    [{"scale": "collapse"}, {"im": "MMI", "convert": "ec8-1-B,worden2012"}, {"taxonomy": "INF", "stand_ins": True}],
)
def test_the_data_takes_the_same_choices_as_the_command_line(visitor, options):
    question = BRICK | options
    assert visitor.get("rank.json", **question).json() == fragcat.select(**question).data


@pytest.mark.parametrize("path", ["", "rank.json", "blend.zip"])
def test_a_conversion_is_never_read_from_a_file(visitor, path):
    write("mine.csv", "period,sa\n0,1\n0.3,2.5\n4,0.1\n")
    assert fragcat.select(**BRICK, convert="mine.csv").data["candidates"]
    refused = visitor.get(path, **BRICK, convert="mine.csv")
    assert (refused.status_code, "is no conversion that this site knows" in refused.text) == (400, True)


def test_the_download_is_the_blended_model_of_the_class(two_studies, visitor):
    files = unzipped(visitor.get("blend.zip", **EARTH))
    fragcat.model(write("e.csv", "taxonomy\nEU/H:1\n"), country="ITA", combine="blend", out="m")
    for name in ("fragility.xml", "taxonomy_mapping.csv", "references.bib"):
        assert files[name] == Path("m", name).read_text(encoding="utf-8")
    assert "Only 2 independent studies" in files["README.txt"]
    assert "formula" in visitor.get("blend.zip", taxonomy="=1/EU/H:1", country="ITA").text


def test_users_text_stays_text_in_the_recommendation(visitor):
    store(curve("x", "EU/H:1", limit_states=lognormal([0.1, 0.2, 0.3, 0.4], 0.5), authors="</script><img src=x>"))
    page = visitor.get("", taxonomy='EU/H:1/"><img', country="ITA")
    assert (page.status_code, "<img" in page.text.lower(), "&lt;img src=x&gt;" in page.text) == (200, False, True)


@pytest.mark.heavy
def test_openquake_gives_the_pages_numbers_from_the_download(seven, visitor):
    question = {"taxonomy": "MUR+CL/LWAL/HEX:2", "country": "ITA"}
    for name, text in unzipped(visitor.get("blend.zip", **question)).items():
        write(name, text)
    write("assets.csv", f"id,lon,lat,taxonomy,number,structural\na,13,42,{question['taxonomy']},1,1\n")
    write(
        "exposure.xml",
        '<nrml xmlns="http://openquake.org/xmlns/nrml/0.5"><exposureModel id="e" category="buildings" taxonomySource="GEM">'
        '<description>One</description><conversions><costTypes><costType name="structural" type="aggregated" unit="EUR"/>'
        "</costTypes></conversions><assets>assets.csv</assets></exposureModel></nrml>",
    )
    write("sites.csv", "site_id,lon,lat\n0,13,42\n")
    write("gmfs.csv", "sid,eid,gmv_PGA\n0,0,0.3\n")
    lines = re.findall(r"^ +(\w+) = (\S+)$", Path("README.txt").read_text(encoding="utf-8"), re.MULTILINE)
    inputs = {"exposure_file": "exposure.xml", "sites_csv": "sites.csv", "gmfs_file": "gmfs.csv"}
    job_file("job.ini", calculation_mode="scenario_damage", **inputs, **dict(lines))
    table = next(openquake("job.ini", "engine").glob("avg_damages*.csv")).read_text(encoding="utf-8")
    (asset,) = csv.DictReader(table.splitlines()[1:])
    shares = [float(asset[f"structural-{state}"]) for state in ("complete", "extensive", "moderate", "slight")]
    damage = visitor.get("rank.json", **question).json()["recommended"]["damage"]
    assert np.cumsum(shares)[::-1] == pytest.approx([each["mean"] for each in damage if each["level"] == 0.3], abs=1e-3)


def test_about_gives_the_documented_figures(visitor):
    page = visitor.get("about")
    figures = (Path(__file__).parents[2] / "docs" / "figures.md").read_text(encoding="utf-8")
    in_all = [row for row in charts(page)[0]["datasets"]["rows"] if row["earthquake"] == "All together"]
    assert len(in_all) == 4
    for row in in_all:
        assert f"{row['error'] / 100:.3f} ({row['bias'] / 100:+.3f})".replace("-", "−") in figures
    assert "means a language model" in page.text
    assert 'href="/about"' in visitor.get("curve/nothing").text


def test_the_shipped_scores_are_what_the_surveys_give(seven):
    fragcat.hindcast(
        [shared("data", "surveys"), shared("data", "more-surveys")], as_of=2026, im="PGA", scores="scores.csv"
    )
    assert rows_of("scores.csv") == rows_of(SHIPPED)
