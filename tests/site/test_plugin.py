"""Plain Datasette with the plugin, in this process. tests/test_installed.py does the same through the entry point."""

import asyncio
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from unittest import mock

import httpx
import pytest
from datasette.app import Datasette
from datasette.database import Database
from datasette.plugins import pm
from datasette.utils import StartupError
from serving import PASSWORD
from support import EXAMPLES, LORCA, RELEASED, curve, store

import fragcat
from fragcat.catalogue.review import curators
from fragcat.commands import serving
from fragcat.site import entry
from fragcat.site.plugin import SITES

QUESTION = {"taxonomy": LORCA, "country": "ESP"}
CONTACT = "private@example.org"


@pytest.fixture(autouse=True)
def installed():
    by_hand = not pm.is_registered(entry)
    if by_hand:
        pm.register(entry, "fragcat")
    yield
    if by_hand:
        pm.unregister(entry)


@pytest.fixture(scope="module")
def published(built_in, tmp_path_factory):
    path = tmp_path_factory.mktemp("published") / "public.db"
    return path, fragcat.catalogue_publish(out=path, title="Curves <of> Lorca", date="2026-03-31", db=built_in)


@pytest.fixture
def public(published):
    return shutil.copy(published[0], "public.db")


@pytest.fixture
def other():
    with closing(sqlite3.connect("other.db")) as link:
        link.executescript("CREATE TABLE curve (id TEXT); INSERT INTO curve VALUES ('a.b'), ('=1+1');")
    return "other.db"


@pytest.fixture
def private(db):
    fragcat.submit(EXAMPLES / "curves.csv", contact=CONTACT)
    curators.set_password(db, "ana", PASSWORD)
    return Path(f"{db}-private")


class Plain:
    def __init__(self, *files, switches=None, **options):
        if switches:
            options["metadata"] = {"plugins": {"fragcat": switches}}
        self.loop = asyncio.new_event_loop()
        self.datasette = Datasette(list(map(str, files)), **options)
        self.client = httpx.AsyncClient(
            transport=httpx.ASGITransport(self.datasette.app()), base_url="http://127.0.0.1"
        )

    def get(self, path, **query):
        return self.loop.run_until_complete(self.client.get(path, params=query or None))

    def post(self, path, **fields):
        fields["csrftoken"] = self.client.cookies.get("ds_csrftoken", "")
        return self.loop.run_until_complete(self.client.post(path, data=fields))


@pytest.mark.parametrize(("immutable", "base"), [(False, "/"), (True, "/curves/")])
def test_plain_datasette_serves_the_site_and_leaves_the_file_as_it_was(public, published, immutable, base):
    files, immutables = ([], [public]) if immutable else ([public], [])
    site = Plain(*files, immutables=immutables, settings={"base_url": base, "sql_time_limit_ms": 20_000})
    assert site.get(f"{base}rank.json", **QUESTION).json() == fragcat.select(LORCA, country="ESP").data
    named = f"Curves &lt;of&gt; Lorca, version {published[1]['version']} of 2026-03-31"
    for page in ("", "curve/lorca.m31", "compare?curve=lorca.m31", "browse", "cite", "public", "public/curves"):
        answer = site.get(base + page)
        assert answer.status_code == 200, page
        assert named in answer.text and f'href="{base}coverage"' in answer.text
    assert site.get(f"{base}cite.json").json()["citation"] == published[1]["citation"]
    assert site.get(f"{base}sql").headers["location"].startswith(f"{base}public?sql=")
    for name in ("public", "catalogue"):
        ranked = site.get(f"{base}{name}/ranking.json", **QUESTION, im="", _shape="array").json()
        assert ranked[0]["id"] == "lorca.m31"
    assert site.get(f"{base}public.db").status_code == 403
    assert site.get(f"{base}public.csv", sql="select '=1+1' as x").text.split() == ["x", "'=1+1"]
    assert site.post(f"{base}public").status_code == 405
    assert Path(public).read_bytes() == published[0].read_bytes()
    assert [file.name for file in Path().glob("public*")] == ["public.db"]


def test_an_old_format_is_served_without_a_migration(capsys):
    old = shutil.copy(RELEASED / "format-1.db", "old.db")
    before = Path(old).read_bytes()
    assert "(unpublished)" in Plain(old).get("/", **QUESTION).text
    assert Path(old).read_bytes() == before
    assert "old.db is not a published version" in capsys.readouterr().err


def test_other_databases_are_left_alone(public, other):
    alone, beside = Plain(immutables=[other]), Plain(immutables=[other, public])
    assert alone.datasette not in SITES
    assert alone.get("/rank.json").status_code == 404
    for page in ("/other", "/other/curve", "/other/curve.csv", "/other/nothing", "/other.db"):
        theirs, answer = alone.get(page), beside.get(page)
        assert (answer.status_code, set(answer.headers)) == (theirs.status_code, set(theirs.headers))
        assert answer.text.partition("Queries took")[0] == theirs.text.partition("Queries took")[0]
        assert "fragcat" not in answer.text
    assert "no such function" in beside.get("/other.json", sql="select select_fc('CR', 'ESP')").text
    assert beside.post("/other").status_code == alone.post("/other").status_code
    assert "lorca.m31" in beside.get("/", **QUESTION).text


def test_names_that_collide_with_the_sites(public, other, capsys):
    site = Plain(shutil.move(public, "browse.db"), shutil.move(other, "about.db"))
    assert "The database about has the address of a page" in capsys.readouterr().err
    assert site.get("/about/curve.json", _shape="array").json()[0]["id"] == "a.b"
    assert 'href="/browse-tables/curves"' in site.get("/browse").text
    assert site.get("/browse-tables/curves.json").status_code == 200


def test_a_start_without_a_catalogue_loads_next_to_nothing(other):
    program = (
        "import sys; from datasette.app import Datasette; from datasette.plugins import pm; from fragcat.site import entry\n"
        "pm.is_registered(entry) or pm.register(entry); Datasette(['other.db']); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "fragcat.site.entry" in loaded
    assert not {"fragcat.site.plugin", "fragcat.catalogue.store", "sqlmodel", "altair"} & set(loaded)


def test_uploads_and_submissions_are_off_until_the_owner_turns_them_on(public):
    closed = Plain(public)
    assert 'href="/model"' not in closed.get("/").text
    assert [closed.get(page).status_code for page in ("/model", "/model/abc", "/login", "/review")] == [403] * 4
    opened = Plain(public, switches={"uploads": True, "submissions": True})
    assert [opened.get(page).status_code for page in ("/model", "/login")] == [200, 200]
    token = closed.datasette.sign("made up", "csrftoken")
    closed.client.cookies.set("ds_csrftoken", token)
    assert "has not turned uploads on" in closed.post("/model", country="ESP").text
    assert "has not turned submissions on" in closed.post("/login", name="ana").text
    assert not Path("public.db-private").exists()
    with pytest.raises(StartupError, match="true or false"):
        Plain(public, switches={"uploads": "no"})
    with pytest.raises(StartupError, match="without -i"):
        Plain(immutables=[public], switches={"submissions": True})


def test_the_owners_permissions_hold_for_the_sites_pages(public):
    for metadata in ({"allow": {"id": "root"}}, {"databases": {"public": {"allow": {"id": "root"}}}}):
        site = Plain(public, metadata=metadata)
        assert [site.get(page, **QUESTION).status_code for page in ("/", "/rank.json", "/download")] == [403] * 3


def copied_through_sql(source, target):
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        new.executescript("\n".join(old.iterdump()))


def assert_hidden(site, name):
    pages = (f"/{name}", f"/{name}/submission.json", f"/{name}.json?sql=select+*+from+submission", f"/{name}.db")
    assert [site.get(page).status_code for page in pages] == [404] * 4
    assert name not in [each["name"] for each in site.get("/-/databases.json").json()]


@pytest.mark.parametrize("copy", [shutil.copy, copied_through_sql])
def test_the_private_file_is_never_served_under_any_name(public, private, copy, capsys):
    copy(private, "notes.db")
    assert_hidden(Plain("notes.db"), "notes")
    assert "notes.db holds contact details" in capsys.readouterr().err
    crossed = Plain(immutables=["notes.db", public], crossdb=True)
    assert_hidden(crossed, "notes")
    assert "no such table" in crossed.get("/_memory.json", sql="select * from notes.submission").text
    assert crossed.get("/_memory.json", sql="select * from public.curves").status_code == 200


def test_nor_from_a_folder_nor_when_another_plugin_adds_it(public, private, db):
    Path("folder/static").mkdir(parents=True)
    shutil.copy(public, "folder")
    for place in ("folder/notes.db", "folder/static/notes.txt"):
        shutil.copy(private, place)
    Path("folder/static/plain.txt").write_text("plain")
    site = Plain(config_dir=Path("folder"))
    assert_hidden(site, "notes")
    assert (site.get("/static/notes.txt").status_code, site.get("/static/plain.txt").text) == (404, "plain")
    assert site.get("/static/fragcat.css").status_code == 200
    site.datasette.add_database(Database(site.datasette, str(private)), name="late")
    assert_hidden(site, "late")
    assert list(Plain(db, private).datasette.databases) == ["_internal", "catalogue"]


def test_a_catalogue_that_changes_while_served_loses_its_citation(public, published, monkeypatch):
    site = Plain(public)
    assert site.get("/cite.json").json()["version"] == published[1]["version"]
    monkeypatch.setenv("FRAGCAT_DB", public)
    store(curve())
    assert site.get("/cite.json").json()["citation"] is None
    assert "has changed since" in site.get("/cite").text


@pytest.mark.parametrize(
    ("options", "host", "uploads"),
    [({}, "127.0.0.1", True), ({"host": "0.0.0.0"}, "0.0.0.0", False), ({"host": "::", "uploads": True}, "::", True)],
)
def test_the_host_reaches_the_servers_socket(options, host, uploads):
    """Nothing is bound: the socket and the server are mocks."""
    with (
        mock.patch.object(socket, "create_server") as listen,
        mock.patch.object(serving._Server, "run") as run,
        mock.patch.object(serving, "make_site", wraps=serving.make_site) as make,
    ):
        result = fragcat.serve(**options)
    assert listen.call_args.args == ((host, 8001),)
    assert run.call_args.args == ([listen.return_value.__enter__.return_value],)
    assert make.call_args.args[3] is uploads
    assert [note.code for note in result.notes] == ([] if host == "127.0.0.1" else ["open_host"])
