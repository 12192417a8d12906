"""Kills, a full disk and rival writers: the catalogue stays sound, with all of a change or none of it."""

import itertools
import multiprocessing
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from serving import served
from sqlite_utils import Migrations
from support import EXAMPLES, LORCA, curve, lognormal, write

import fragcat
from fragcat.catalogue.formats import native
from fragcat.catalogue.storage import connection
from fragcat.catalogue.store import Catalogue
from fragcat.schema import migrations

resource = pytest.importorskip("resource", reason="needs POSIX signals and limits")
pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
REFUSED = 3


def curves_file(name="new", count=30):
    made = [curve(f"{name}{i}", limit_states=lognormal(dispersion=0.3 + i / 100)) for i in range(count)]
    return write(f"{name}.json", native.write(made))


def in_a_child(prepare, action):
    def work():
        prepare()
        try:
            action()
        except (fragcat.FragcatError, OSError):
            os._exit(REFUSED)

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    child.join()
    return child.exitcode


def at_each_statement(callback):
    connect = sqlite3.connect

    def traced(*arguments, **options):
        link = connect(*arguments, **options)
        link.set_trace_callback(callback)
        return link

    sqlite3.connect = traced


def kills(db, action):
    """Run `action` on fresh copies, killed at SQL statements throughout and at every commit. Yields each copy."""

    def copy(name):
        Path(name).mkdir()
        for file in db.parent.glob(f"{db.name}*"):
            shutil.copy(file, name)
        return Path(name, db.name)

    def dying_at(point):
        seen = itertools.count()
        return lambda: at_each_statement(lambda _: next(seen) == point and os.kill(os.getpid(), signal.SIGKILL))

    whole = copy("whole")
    with open("statements", "w", buffering=1) as log:
        assert (
            in_a_child(lambda: at_each_statement(lambda sql: print(repr(sql[:6]), file=log)), lambda: action(whole))
            == 0
        )
    statements = Path("statements").read_text().splitlines()
    commits = {at + step for at, sql in enumerate(statements) if "COMMIT" in sql for step in (0, 1)}
    for point in sorted({*range(0, len(statements), len(statements) // 15 + 1), *commits} - {len(statements)}):
        path = copy(f"killed-{point}")
        assert in_a_child(dying_at(point), lambda path=path: action(path)) == -signal.SIGKILL
        yield path
    yield whole


def added(path, collection="user"):
    checked = fragcat.catalogue_check(db=path)
    assert checked["problems"] == []
    return sum(row["curves"] for row in checked["collections"] if row["collection"] == collection)


@pytest.mark.slow
def test_a_killed_import(db):
    file = curves_file()
    assert {added(path) for path in kills(db, lambda path: fragcat.import_curves(file, db=path))} == {0, 30}


@pytest.mark.slow
def test_a_killed_review(db):
    fragcat.submit(curves_file(count=3))
    outcomes = set()
    for path in kills(db, lambda path: fragcat.review_accept(1, reason="sound", curator="test", db=path)):
        (submission,) = fragcat.review_list(all=True, db=path)["submissions"]
        outcomes.add((submission["status"], submission["reason"], added(path, "contributed")))
    assert outcomes == {("pending", None, 0), ("accepted", "sound", 3)}


@pytest.fixture
def next_format(monkeypatch):
    """A made-up next format, to try the way there."""
    later = Migrations("fragcat")
    later()(migrations.format_1)
    later()(migrations.format_2)

    @later()
    def format_3(db):
        db.execute("ALTER TABLE licence ADD COLUMN remark TEXT")
        db.execute("UPDATE licence SET remark = 'moved'")
        db.execute("PRAGMA user_version = 3")

    monkeypatch.setattr(migrations, "migrations", later)
    monkeypatch.setattr(connection, "FORMAT_VERSION", 3)


@pytest.mark.slow
def test_a_killed_migration(db, request):
    fragcat.import_curves(curves_file())
    request.getfixturevalue("next_format")
    outcomes = set()
    for path in kills(db, Catalogue.open):
        with closing(sqlite3.connect(path)) as link:
            version = link.execute("PRAGMA user_version").fetchone()[0]
            outcomes.add((version, len(link.execute("PRAGMA table_info(licence)").fetchall())))
        assert version == 2 or [connection.format_version(each) for each in path.parent.glob("*.backup")] == [2]
        assert added(path) == 30
        assert Catalogue(path).sql("SELECT DISTINCT remark FROM licence") == [("moved",)]
    assert outcomes == {(2, 4), (3, 5)}


def disk_of(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.slow
def test_an_import_onto_a_full_disk(db):
    file, outcomes = curves_file(), set()
    for size in (0, 4096, 33_000, 60_000, 100_000, 200_000, db.stat().st_size, 10**8):
        path = shutil.copy(db, f"{size}.db")
        outcomes.add((in_a_child(disk_of(size), lambda path=path: fragcat.import_curves(file, db=path)), added(path)))
    assert outcomes == {(REFUSED, 0), (0, 30)}


@pytest.mark.parametrize(
    "action",
    [
        lambda: fragcat.model(EXAMPLES / "lorca_exposure.csv", country="ESP", out="o/model"),
        lambda: fragcat.catalogue_dump(out="o/old", overwrite=True),
        lambda: fragcat.catalogue_backup(out="o/old", overwrite=True),
        lambda: fragcat.catalogue_check(db="o/new.db"),
    ],
    ids=["model", "dump", "backup", "first use"],
)
def test_output_onto_a_full_disk_leaves_what_was_there(action):
    old = write("o/old", "mine")
    assert in_a_child(disk_of(50_000), action) == REFUSED
    assert (list(Path("o").iterdir()), old.read_text()) == ([old], "mine")


@pytest.mark.parametrize(
    ("command", "file"),
    [
        (("export", "lorca.m31", "--out", "o/a.csv"), "o/a.csv"),
        (("show", "lorca.m31", "--plot", "o/a.svg"), "o/a.svg"),
        (("model", EXAMPLES / "lorca_exposure.csv", "--country", "ESP", "--out", "o"), "o/fragility.xml"),
        (("urban", "survival", EXAMPLES / "survival.csv", "--out", "o"), "o/report.html"),
        (("catalogue", "dump", "--out", "o/a"), "o/a"),
    ],
)
def test_a_users_file_is_replaced_only_when_asked(run, command, file):
    mine = write(file, "mine")
    assert "--overwrite" in run(*command).err
    assert (list(Path("o").iterdir()), mine.read_text()) == ([mine], "mine")
    assert run(*command, "--overwrite").status == 0
    assert mine.read_bytes() != b"mine"


@pytest.mark.slow
def test_two_writers_beside_the_site(db):
    with served() as base, httpx.Client(base_url=base, trust_env=False) as visitor:
        commands = [[sys.executable, "-m", "fragcat", "import", curves_file(name, 150)] for name in "ab"]
        writers, statuses = [subprocess.Popen(command, stdout=subprocess.DEVNULL) for command in commands], set()
        while any(writer.poll() is None for writer in writers):
            statuses.add(visitor.get("/", params={"taxonomy": LORCA, "country": "ESP"}).status_code)
    assert (statuses, [writer.returncode for writer in writers], added(db)) == ({200}, [0, 0], 300)
