import io

import pytest
from support import EXAMPLES, write

import fragcat
from fragcat.catalogue.review import curators


def test_submit_then_accept(run):
    sent = run("submit", EXAMPLES / "curves.csv", "--json").json
    assert (sent["number"], sent["previews"][0]["technical"]) == (1, fragcat.review_show(1)["previews"][0]["technical"])
    assert not fragcat.list_curves(search="example")["curves"]
    assert run("review", "accept", 1, "--reason", "checked").status == 0
    assert fragcat.list_curves(search="example")["curves"][0]["collection"] == "contributed"
    assert "accepted already" in run("review", "reject", 1, "--reason", "no").err


def test_a_rejection_is_recorded_and_adds_nothing():
    fragcat.submit(EXAMPLES / "curves.csv")
    with pytest.raises(fragcat.InvalidInput, match="needs its reason"):
        fragcat.review_reject(1, reason=" ")
    fragcat.review_reject(1, reason="made up", curator="c")
    assert fragcat.review_list()["submissions"] == fragcat.list_curves(search="example")["curves"] == []
    assert fragcat.review_list(all=True)["submissions"][0]["reason"] == "made up"


def test_every_problem_is_named(run):
    done = run(
        "submit",
        write("c.csv", "name,taxonomy,im,unit,limit_state,median,dispersion\na,MUR,SA,g,s,x,1\nb,MUR,PGA,kg,s,1,1\n"),
    )
    assert all(words in done.err for words in ("row 2: SA needs", "row 2: median", "row 3: 'kg'"))


def test_a_contributor_cannot_claim_an_id_or_an_origin():
    header = "id,collection,name,taxonomy,im,unit,limit_state,median,dispersion,model,label_origin\n"
    fragcat.submit(write("c.csv", header + "lorca.m31,lorca,x,MUR,PGA,g,collapse,9,0.5,sdof,published\n"))
    (name,) = fragcat.review_accept(1, reason="test")["curves"]
    assert (name, fragcat.show(name)["labels"]["model"]["origin"]) == ("contributed.x", "contributor")


@pytest.mark.slow
def test_a_curators_password_comes_from_standard_input(run, monkeypatch, db):
    monkeypatch.setattr("sys.stdin", io.StringIO("short\nlong enough to pass\n"))
    assert [run("review", "curator", "c").status for _ in range(2)] == [1, 0]
    assert [curators.verify(db, "c", word) for word in ("long enough to pass", "short")] == [True, False]
