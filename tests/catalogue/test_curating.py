"""Correcting submissions, and withdrawing curves."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import EXAMPLES, LORCA, ROOT, curve, store, write

import fragcat
from fragcat.catalogue.collections import builtin
from fragcat.catalogue.formats.entry import Entry
from fragcat.catalogue.intake.importing import store_entries
from fragcat.catalogue.review import withdrawals
from fragcat.catalogue.review.submissions import Queue
from fragcat.catalogue.store import Catalogue

RELEASED = ROOT / "tests" / "released"
TWO = """name,taxonomy,im,unit,limit_state,median,dispersion,authors,year
a,MUR/H:1,PGA,m/s2,collapse,9.80665,0.5,Exmaple,2020
b,MUR/H:2,PGA,g,collapse,0.4,0.5,Exmaple,2020
"""


def ranked(**options):
    return [each["id"] for each in fragcat.select(LORCA, country="ESP", **options)["candidates"]]


def test_a_correction_keeps_the_original_and_who_changed_what(run):
    fragcat.submit(write("two.csv", TWO))
    fragcat.review_correct(1, authors="Example", country="Spain", labels="model=sdof", reason="typo", curator="ana")
    done = run(
        "review", "correct", 1, "--curve", "a", "--medians", "0.5", "--taxonomy", "MUR/H:3", "--reason", "table 2"
    )
    assert "median.collapse" in done.out
    shown = fragcat.review_show(1)
    first, second = shown["corrections"]
    assert (first["curator"], len(first["changes"])) == ("ana", 6)
    assert second["changes"][-1] == {"curve": "a", "field": "median.collapse", "before": "1", "after": "0.5"}
    assert [each["study"]["authors"] for each in shown["original"]] == ["Exmaple", "Exmaple"]
    fragcat.review_accept(1, reason="sound")
    stored = fragcat.show("contributed.example2020.a")
    assert (stored["taxonomy"], stored["places"], stored["limit_states"][0]["median"]) == ("MUR/H:3", ["ESP"], 0.5)
    assert (stored["labels"]["model"]["value"], stored["published"]) == ("sdof", {})
    with pytest.raises(fragcat.InvalidInput, match="accepted already"):
        fragcat.review_correct(1, year=2021, reason="late")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"medians": "0.3"}, "belong to one curve"),
        ({"curve": "a", "medians": [0.1, 0.2]}, "for each of collapse"),
        ({"curve": "a", "dispersions": [-1]}, "dispersion"),
        ({"curve": "a", "name": "b"}, "Two curves"),
        ({"curve": "c", "year": 2000}, "has no curve"),
        ({"labels": "model=guess"}, "write one of"),
        ({"year": 2020}, "changes nothing"),
    ],
)
def test_a_bad_correction_changes_nothing(change, message):
    fragcat.submit(write("two.csv", TWO))
    with pytest.raises(fragcat.InvalidInput, match=message):
        fragcat.review_correct(1, reason="why", **change)
    assert fragcat.review_show(1)["corrections"] == []


def test_corrected_numbers_are_judged_again():
    fragcat.submit(EXAMPLES / "curves.csv")
    fragcat.review_correct(1, medians=[0.4, 0.3, 0.2, 0.1], reason="reversed")
    assert "Blocking: the median falls" in fragcat.review_show(1)["previews"][0]["flags"][0]


def test_a_withdrawn_curve_leaves_says_why_and_can_come_back(run, db):
    before = ranked()
    fragcat.review_withdraw("lorca.m31", reason="wrong unit", curator="ana")
    builtin.install(db)
    assert before[0] == "lorca.m31"
    assert "lorca.m31" not in ranked()
    for name in ("lorca.m31", "lorca.m31@1"):
        assert "wrong unit" in run("show", name).out
        assert "wrong unit" in run("export", name, "--out", "x.csv", "--allow-blocked").err
    assert "withdrawn on" in run("review", "withdraw", "lorca.m31", "--reason", "again").err
    fragcat.review_restore("lorca.m31", reason="it was right", curator="ben")
    assert ranked() == before
    catalogue = Catalogue.open()
    assert catalogue.get("lorca.m31").digest == catalogue.get("lorca.m31@1").digest
    assert [event.curator for event in withdrawals.history(catalogue)] == ["ana", "ben"]
    assert "is not withdrawn" in run("review", "restore", "lorca.m31", "--reason", "again").err


def test_all_forms_leave_and_no_import_brings_one_back():
    catalogue = Catalogue.open()
    family = (curve("one"), curve("sa", im="SA(0.3)", form_of="user.one"))
    store_entries(catalogue, [Entry("one", "one", family)], "test")
    store(curve("copy"))
    outcome = fragcat.review_withdraw("user.sa", reason="retracted")
    assert (outcome["id"], outcome["forms"], outcome["copies"]) == ("user.one", ["user.sa"], ["user.copy"])
    changed = (curve("one", notes="new"), family[1], curve("pgv", im="PGV", form_of="user.one"))
    with pytest.warns(fragcat.FragcatWarning, match="user.one was not stored.*retracted"):
        store_entries(catalogue, [Entry("one", "one", changed)], "test")
    assert [each.id for each in catalogue.curves(collection="user")] == ["user.copy"]
    assert fragcat.review_restore("user.one", reason="reinstated")["forms"] == ["user.sa"]
    assert len(catalogue.curves(collection="user")) == 3


def test_a_withdrawn_curve_cannot_be_accepted_again():
    for _ in range(2):
        number = fragcat.submit(EXAMPLES / "curves.csv")["number"]
        if number == 1:
            fragcat.review_withdraw(fragcat.review_accept(1, reason="sound")["curves"][0], reason="made up")
    with pytest.raises(fragcat.InvalidInput, match=r"made up\. Restore it first"):
        fragcat.review_accept(2, reason="sound")


def test_an_old_lock_rebuilds_and_a_new_model_does_without():
    exposure = write("e.csv", "taxonomy\nMUR/LWAL/H:2\n")
    fragcat.model(exposure, country="ESP", out="old")
    lock = json.loads(Path("old/model.lock").read_text())
    chosen = next(row[0] for row in lock["curves"] if row[2] == lock["classes"][0][3][0])
    fragcat.review_withdraw(chosen, reason="retracted")
    fragcat.model("old/model.lock", out="again")
    for file in Path("old").rglob("*.*"):
        assert file.read_bytes() == Path("again", file.relative_to("old")).read_bytes(), file
    fragcat.model(exposure, country="ESP", out="new")
    assert f'"{chosen}"' not in Path("new/model.lock").read_text()


@pytest.mark.slow
def test_every_copy_of_the_catalogue_holds_the_withdrawal():
    fragcat.review_withdraw("lorca.m31", reason="wrong unit", curator="secret.login")
    fragcat.catalogue_dump(out="dump.jsonl")
    fragcat.catalogue_load("dump.jsonl", out="loaded.db")
    fragcat.catalogue_backup(out="backup.db")
    fragcat.catalogue_publish(out="public.db")
    for copy in ("loaded.db", "backup.db", "public.db"):
        builtin.install(Path(copy))
        assert "lorca.m31" not in ranked(db=copy)
        assert "wrong unit" in fragcat.show("lorca.m31", db=copy)["flags"][0]["message"]
        assert b"secret.login" not in Path(copy).read_bytes()
    assert withdrawals.history(Catalogue.open("backup.db"))[0].curator == "secret.login"


def test_a_private_file_of_version_1_gains_links_and_loses_nothing():
    for file in RELEASED.glob("format-1.db*"):
        shutil.copy(file, ".")
    with closing(sqlite3.connect("format-1.db-private")) as old:
        before = old.execute("SELECT number, token, contact FROM submission").fetchall()
    queue = Queue(Catalogue.open("format-1.db"))
    submissions = queue.submissions(decided=True)
    assert [(each.number, each.token, each.contact) for each in submissions] == before
    assert [queue.by_link(each.link).number for each in submissions] == [1, 2]
    assert queue.correct(2, {0: {"year": "1999"}}, "ana", "typo").curves[0].study.year == 1999


def test_a_private_file_of_version_2_opens_whole(db):
    catalogue = Catalogue.open()
    shutil.copy(RELEASED / "private-2.db-private", f"{db}-private")
    shown = fragcat.review_show(1)
    assert [(change["field"], change["after"]) for change in shown["corrections"][0]["changes"]] == [("year", "2024")]
    assert [event.action for event in withdrawals.history(catalogue)] == ["withdrawn", "restored"]
