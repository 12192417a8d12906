"""The version of a catalogue, what names it, and what differs between two."""

import json
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, curve, lognormal, shared, store, tabulated, write

import fragcat
from fragcat.catalogue.collections import builtin
from fragcat.catalogue.storage.writing import transaction
from fragcat.catalogue.store import Catalogue
from fragcat.schema.rate_sets import RateSet

RATES = RateSet("made-up", "loss", "Nobody", "MIT", "", ("slight", "complete"), {"MUR": (0.1, 1.0), "CR": (0.05, 0.9)})
CURVES = [
    curve("one", im_min=0.01, im_max=3, no_damage_limit=0.02, labels={"credibility": "low"}),
    curve("two", limit_states=tabulated()),
    curve("three", published={"b": 1, "a": 2}, derivation={"parents": ["user.one@1"]}),
]


def version(path):
    return Catalogue.as_it_is(path).edition().version


def filled(built_in, steps):
    path = Path(shutil.copy(built_in, tempfile.mkdtemp(dir=".")))
    with transaction(path) as writer:
        for step in steps:
            writer.add_rates(step) if isinstance(step, RateSet) else writer.add([step])
    return path


@pytest.fixture(scope="module")
def reference(built_in, tmp_path_factory):
    path = Path(shutil.copy(built_in, tmp_path_factory.mktemp("reference")))
    with transaction(path) as writer:
        writer.add(CURVES)
        writer.add_rates(RATES)
    return path


EARLIER = [curve("one", year=2001), curve("two"), replace(RATES, by_class={"W": (0.5, 0.6)})]


@pytest.mark.slow
@settings(max_examples=12)
@given(
    earlier=st.lists(st.sampled_from(EARLIER), max_size=3), order=st.permutations(range(4)), revision=st.integers(1, 3)
)
def test_equal_content_has_an_equal_version_whatever_its_history(built_in, reference, earlier, order, revision):
    third = replace(CURVES[2], published={"a": 2, "b": 1}, derivation={"parents": [f"user.one@{revision}"]})
    last = [*CURVES[:2], third, RATES]
    assert version(filled(built_in, [*earlier, *(last[place] for place in order)])) == version(reference)


NUMBERS = [
    *(("limit_state", name) for name in ("median", "dispersion", "levels", "probabilities")),
    *(("curve", name) for name in ("im_min", "im_max", "no_damage_limit")),
    ("study", "year"),
    ("rate", "rates"),
    ("curve_label", "value"),
    ("study_label", "value"),
]


@pytest.mark.parametrize(("table", "column"), NUMBERS)
@settings(max_examples=5)
@given(data=st.data(), factor=st.sampled_from([1 - 1e-15, 0.999, 0.9]))
def test_any_changed_number_or_label_gives_another_version(reference, table, column, data, factor):
    """Changed behind fragcat's back, so that no digest and no log tells of it."""
    path = shutil.copy(reference, "changed.db")
    with closing(sqlite3.connect(path)) as link, link:
        rows = link.execute(
            f"SELECT rowid, {column} FROM {table} WHERE {column} IS NOT NULL AND {column} != 0"
        ).fetchall()
        row, value = data.draw(st.sampled_from(rows))
        if isinstance(value, float):
            value *= factor
        elif isinstance(value, int):
            value -= 1
        elif value.startswith("["):
            *first, last = json.loads(value)
            value = json.dumps([*first, last * factor])
        else:
            value += "er"
        link.execute(f"UPDATE {table} SET {column} = ? WHERE rowid = ?", [value, row])
    assert version(path) != version(reference)


def test_a_cited_version_is_the_same_in_every_release():
    """The file never changes, so this value must not."""
    assert version(shutil.copy(Path(__file__).parents[1] / "released" / "format-1.db", ".")) == "b88e5b93c7ad"


@pytest.mark.slow
def test_the_seven_collections_have_one_version_in_either_order(seven):
    for name in ("italy-orlacchio", "canada-2020", "nirandjan", "pager"):
        fragcat.import_curves(shared("data", "collections", name), db="reversed.db")
    for name in ("treq", "esrm20", "gem-2016"):
        fragcat.import_curves(shared("data", name), db="reversed.db")
    assert fragcat.catalogue_publish(out="public.db", db="reversed.db")["version"] == version(seven)


def test_a_published_copy_has_a_citation_that_a_dump_carries(reference):
    about = {"title": "Curves of Murcia", "authors": "A Team", "url": "https://example.org/c", "date": "2026-03-31"}
    published = fragcat.catalogue_publish(out="public.db", db=reference, **about)
    assert published["version"] == version(reference)
    assert published["citation"] == (
        f"A Team (2026). Curves of Murcia. Version {published['version']}, 2026-03-31. Data set. https://example.org/c"
    )
    assert {"MIT", "published-figures"} <= set(published["licences"])
    fragcat.catalogue_dump(out="dump.jsonl", db="public.db")
    assert fragcat.catalogue_load("dump.jsonl", out="loaded.db")["citation"] == published["citation"]
    assert fragcat.catalogue_publish(out="less.db", without="user", db=reference)["version"] != published["version"]
    with pytest.raises(fragcat.InvalidInput, match="give a day"):
        fragcat.catalogue_publish(out="never.db", date="March")


def test_only_unchanged_content_keeps_its_citation(monkeypatch):
    published = fragcat.catalogue_publish(out="public.db")
    monkeypatch.setattr(builtin, "fingerprint", lambda: "of a later release")
    monkeypatch.setattr(builtin, "curves", lambda: [])
    assert fragcat.catalogue_check(db="public.db")["citation"] == published["citation"]
    with closing(sqlite3.connect("public.db")) as link, link:
        link.execute("UPDATE limit_state SET median = median * 0.99 WHERE rowid = 1")
    changed = fragcat.catalogue_check(db="public.db")
    assert (changed["title"], changed["citation"], changed["changed_from"]) == (None, None, published["version"])
    assert changed["version"] != published["version"]


@pytest.mark.slow
def test_a_model_its_lock_and_its_runs_name_the_version():
    published = fragcat.catalogue_publish(out="public.db", title="Curves of Murcia", date="2026-03-31")
    named, exposure = f"Curves of Murcia, version {published['version']}", EXAMPLES / "lorca_exposure.csv"
    built = fragcat.model(exposure, country="ESP", out="m", db="public.db")
    assert built["catalogue"]["version"] == published["version"]
    assert json.loads(Path("m/model.lock").read_text())["catalogue"]["citation"] == published["citation"]
    assert published["citation"] in Path("m/report.html").read_text(encoding="utf-8")

    store(curve())  # the run and the rebuilding use another catalogue than the model's
    run = {"exposure": exposure, "ground_motion": "PGA=0.3", "fragility": "m"}
    fragcat.risk_scenario(**run, out="run")
    assert named in Path("run/report.html").read_text(encoding="utf-8")
    assert fragcat.model("m/model.lock", out="again")["differs"] == []
    assert Path("again/model.lock").read_bytes() == Path("m/model.lock").read_bytes()

    Path("m/fragility.xml").write_text(Path("m/fragility.xml").read_text().replace('mean="0.', 'mean="0.0', 1))
    fragcat.risk_scenario(**run, out="edited")
    assert "edited since" in Path("edited/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_the_difference_lists_changed_curves_and_moved_classes(db, run):
    store(curve("one", "MCF/LWAL/HEX:2"), curve("two", "EU/LWAL/HEX:1"))
    fragcat.catalogue_backup(out="old.db")
    store(curve("one", "MCF/LWAL/HEX:2", limit_states=lognormal((0.05, 0.1, 0.2, 0.4))), curve("three", "S/LFM/HEX:20"))
    fragcat.review_withdraw("user.two", reason="Made up")
    with transaction(db) as writer:
        writer.add_rates(RATES)
    classes = write("classes.txt", "MCF/LWAL/HEX:2\nEU/LWAL/HEX:1\nCR/LFM+CDH/HEX:5\n")
    before = Path("old.db").read_bytes()
    found = fragcat.catalogue_diff("old.db", db, exposure=classes, country="ESP")
    assert [tuple(each.values()) for each in found["curves"]] == [
        ("user.one", "revised", ["limit_states"]),
        ("user.three", "added", []),
        ("user.two", "withdrawn", []),
    ]
    assert found["rates"] == [{"id": "made-up loss", "change": "added", "fields": []}]
    assert Path("old.db").read_bytes() == before
    moves = {each["taxonomy"]: each for each in found["classes"]}
    assert (moves["EU/LWAL/HEX:1"]["best"], moves["EU/LWAL/HEX:1"]["old_best"]) == ("lost", "user.two")
    weaker = moves["MCF/LWAL/HEX:2"]
    assert (weaker["best"], weaker["consensus"]) == ("revised", "moved")
    state, number, *_ = weaker["number"].split()
    for side, file in (("old", "old.db"), ("new", db)):
        states = fragcat.select("MCF/LWAL/HEX:2", country="ESP", db=file)["recommended"]["consensus"]["limit_states"]
        assert weaker[side] == next(each[number] for each in states if each["name"] == state)

    same = fragcat.catalogue_diff("old.db", "old.db", country="ESP")
    assert (same["curves"], same["classes"], same["classes_compared"]) == ([], [], 216)
    assert "There is no catalogue" in run("catalogue", "diff", "old.db", "missing.db").err
    assert not Path("missing.db").exists()
