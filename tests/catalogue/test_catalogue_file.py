import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from support import EXAMPLES, curve, lognormal, store, tabulated, write

import fragcat
from fragcat.catalogue.collections import builtin
from fragcat.catalogue.store import Catalogue


def sql(path, statement):
    with closing(sqlite3.connect(path)) as link, link:
        link.execute(statement)
    return Path(path)


def dumped(db):
    fragcat.catalogue_dump(out="dump", overwrite=True, db=db)
    return Path("dump").read_bytes()


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda db: sql(db, "PRAGMA user_version = 99"), "upgrade fragcat"),
        (lambda db: sql("other.db", "CREATE TABLE curve (a)"), "not a fragcat catalogue"),
        (lambda db: write("notes.txt", "my notes"), "not a fragcat catalogue"),
    ],
)
def test_what_is_not_ours_is_refused_untouched(run, db, make, words):
    path = make(db)
    before = {file: file.read_bytes() for file in Path().iterdir()}
    done = run("import", EXAMPLES / "curves.csv", "--db", path)
    assert (done.status, words in done.err) == (1, True)
    assert {file: file.read_bytes() for file in Path().iterdir()} == before


def test_a_new_built_in_collection_leaves_the_users_curves_alone(monkeypatch):
    store(curve())
    mine, old = Catalogue.open().get("user.one"), fragcat.show("lorca.m31")["limit_states"]
    folder = Path(shutil.copytree(builtin.FOLDER, "next"))
    rows = (folder / "lorca/curves.csv").read_text(encoding="utf-8").splitlines()
    write(
        folder / "lorca/curves.csv",
        "\n".join(row.replace(str(old[0]["median"]), "0.2") for row in rows if "m11" not in row),
    )
    monkeypatch.setattr(builtin, "FOLDER", folder)
    assert fragcat.show("lorca.m31")["limit_states"][0]["median"] == 0.2
    assert fragcat.show("lorca.m31@1")["limit_states"] == old
    assert "lorca.m11" not in Catalogue.open().ids()
    assert fragcat.show("lorca.m11@1")["revision"] == 1
    assert Catalogue.open().revisions("user.one") == [mine]


def test_a_dump_loads_unchanged(db):
    store(curve(), curve("copy"), curve("table", limit_states=tabulated(), authors="Calderón"))
    store(curve(limit_states=lognormal(dispersion=0.7)))
    fragcat.fit_stripes(EXAMPLES / "stripes.csv", save="mine", taxonomy="CR")
    first = dumped(db)
    assert fragcat.catalogue_load("dump", out="again.db").ok
    assert dumped("again.db") == first
    assert Catalogue.open("again.db").where("1") == Catalogue.open(db).where("1")


def test_the_public_collections_dump_and_load_unchanged(full):
    first = dumped(full)
    fragcat.catalogue_load("dump", out="again.db")
    assert dumped("again.db") == first


def test_half_a_dump_makes_no_catalogue(db):
    Path("half").write_bytes(b"".join(dumped(db).splitlines(keepends=True)[:50]))
    with pytest.raises(fragcat.InvalidInput, match="copy the whole dump"):
        fragcat.catalogue_load("half", out="again.db")
    assert not list(Path().glob("*again*"))


def test_a_backup_holds_the_submissions_too():
    fragcat.submit(EXAMPLES / "curves.csv", contact="private words")
    fragcat.catalogue_backup(out="copy.db")
    assert fragcat.review_list(db="copy.db")["submissions"][0]["contact"] == "private words"


def test_a_published_copy_has_no_trace_of_what_is_left_out():
    store(curve("restricted", licence="CC-BY-NC-4.0"), curve("open", limit_states=lognormal(dispersion=0.7)))
    fragcat.conflate(["user.restricted", "user.open"], save="both")
    fragcat.submit(EXAMPLES / "curves.csv", contact="private words")
    fragcat.catalogue_publish(out="public.db", commercial=True)
    assert [name for name in Catalogue.open("public.db").ids() if name.startswith(("user", "derived"))] == ["user.open"]
    assert not any(
        word in file.read_bytes() for file in Path().glob("public*") for word in (b"restricted", b"private words")
    )


def test_check_finds_damage(run, db):
    sql(db, "DELETE FROM limit_state WHERE curve_key = 1")
    done = run("catalogue", "check")
    assert (done.status, "has no limit state" in done.out) == (1, True)
