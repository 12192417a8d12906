import hashlib
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from support import shared, write

import fragcat
from fragcat.catalogue.collections import public
from fragcat.catalogue.intake import importing

HEADER = "name,taxonomy,im,unit,limit_state,median,dispersion\n"
NRML_04 = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.4"><fragilityModel format="{}"><description/>
<limitStates>collapse</limitStates><ffs><taxonomy>CR/LFM/HEX:2</taxonomy>{}</ffs></fragilityModel></nrml>"""


def test_every_entry_is_added_flagged_or_rejected(run):
    write(
        "c.csv",
        HEADER
        + "good,MUR/H:1,PGA,g,collapse,0.3,0.6\nwide,MUR/H:1,PGA,g,collapse,0.3,1.6\nbad,MUR,PGA,g,collapse,x,1\n",
    )
    done = run("import", "c.csv", "--json").json
    assert (done["added"], [each["name"] for each in done["flagged"]]) == (2, ["wide"])
    assert done["rejected"][0]["reason"] == "c.csv, row 4: median is 'x'; give a number, with no unit."
    assert run("import", "c.csv", "--json").json["unchanged"] == 2


def test_strict_stores_nothing(run):
    write("c.csv", HEADER + "good,MUR/H:1,PGA,g,collapse,0.3,0.6\nbad,MUR,SA,g,collapse,1,1\n")
    assert run("import", "c.csv", "--strict").status == 1
    assert not fragcat.list_curves(search="good")["curves"]


def test_built_in_curves_cannot_be_replaced():
    done = fragcat.import_curves(write("c.csv", "id," + HEADER + "lorca.m31,x,MUR,PGA,g,collapse,9,0.5\n"))
    assert "built-in" in done["rejected"][0]["reason"]


def test_nrml_04_in_both_forms():
    moments = '<IML IMT="PGV" imlUnit="m/s"/><ffc ls="collapse"><params mean="0.35917" stddev="0.23643"/></ffc>'
    table = '<IML IMT="PGA" imlUnit="g">0.1 0.3</IML><ffd ls="collapse"><poEs>0.2 0.6</poEs></ffd>'
    (first,) = fragcat.import_curves(write("a.xml", NRML_04.format("continuous", moments)))["ids"]
    (second,) = fragcat.import_curves(write("b.xml", NRML_04.format("discrete", table)))["ids"]
    assert fragcat.show(first)["limit_states"][0]["median"] == pytest.approx(30, abs=1e-3)
    assert fragcat.show(second, at=0.2)["at"][0]["exceedance"] == pytest.approx([0.4])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("v.xml", "<nrml><vulnerabilityModel/></nrml>", "a vulnerability model"),
        ("e.xml", "<nrml><exposureModel/></nrml>", "an exposure model"),
        ("e.csv", "taxonomy,number\nMUR,3\n", "an exposure table"),
        ("w.xml", "<!DOCTYPE html><html>", "a web page"),
        ("c.csv", "name,taxonomy,im,median\na,MUR,PGA,1\n", "no column limit_state"),
        ("c.json", '{"curves": [', "line 1"),
    ],
)
def test_a_wrong_file_is_named_for_what_it_is(run, name, text, words):
    done = run("import", write(name, text))
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert name in done.err
    assert words in done.err


def test_a_collection_is_fetched_from_its_pinned_commit(run, monkeypatch):
    def git(*words):
        identity = ["-c", "user.name=test", "-c", "user.email=test@localhost", "-c", "commit.gpgsign=false"]
        return subprocess.run(
            ["git", "-C", "mirror", *identity, *words], check=True, capture_output=True, text=True
        ).stdout

    treq = public.collections()["treq"]
    for median in (0.3, 0.9):
        states = f'<IML IMT="PGA" imlUnit="g">0.1 {median}</IML><ffd ls="collapse"><poEs>0 0.5</poEs></ffd>'
        write(Path("mirror", treq.files[0]), NRML_04.format("discrete", states))
        write("mirror/unneeded.xml", "<broken")
        git("init"), git("add", "."), git("commit", "-m", "curves")
    pinned = replace(treq, commit=git("rev-parse", "HEAD~1").strip())
    monkeypatch.setattr(importing, "collections", lambda: {"treq": pinned})
    done = run("import", "treq", "--repository", "mirror", "--json")
    assert (done.json["added"], done.json["rejected"]) == (1, [])
    assert "BY-SA" in done.err
    assert fragcat.show(done.json["ids"][0])["limit_states"][0]["levels"] == [0.1, 0.3]


def test_the_public_collections_are_accounted_for(imports):
    counts = {name: (done["added"], len(done["rejected"])) for name, done in imports[1].items()}
    assert counts == {"gem-2016": (534, 0), "esrm20": (511 + 362, 466), "treq": (544, 0)}
    flagged = imports[1]["gem-2016"]["flagged"]
    assert sum("falling-medians" in each["codes"] for each in flagged) == 11
    assert sum("probability" in each["codes"] for each in flagged) == 5


def test_gem_moments_become_medians(full):
    (found,) = (each for each in fragcat.list_curves(collection="gem-2016")["curves"] if each["id"].endswith(".202"))
    states = fragcat.show(found["id"])["limit_states"]
    assert [state["median"] for state in states] == pytest.approx([0.0520, 0.2525, 1.0164, 1.8682, 2.7928], abs=1e-4)
    assert states[0]["dispersion"] == pytest.approx(0.607, abs=1e-3)


def test_each_hazus_curve_has_its_copy_in_gem(full):
    assert sum(bool(each["same_as"]) for each in fragcat.list_curves(collection="hazus")["curves"]) == 128


def test_importing_a_collection_again_changes_nothing(full):
    before = hashlib.sha256(full.read_bytes()).digest()
    assert fragcat.import_curves(shared("data", "esrm20"))["unchanged"] == 873
    assert hashlib.sha256(full.read_bytes()).digest() == before


@pytest.mark.slow
def test_commercial_leaves_out_gem():
    done = fragcat.import_curves(shared("data", "gem-2016"), commercial=True)
    assert (done["added"], len(done["rejected"]), done.ok) == (0, 534, False)
