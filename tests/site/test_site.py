"""The site through HTTP, in this process."""

import asyncio
import csv
import html
import io
import re
import zipfile

import httpx
import pytest
from serving import PASSWORD
from support import EXAMPLES, LORCA, curve, store

import fragcat
from fragcat.catalogue.review import curators
from fragcat.catalogue.store import Catalogue
from fragcat.schema.records import curve_record, read_curve
from fragcat.site.plugin import make_site

TYPED = {
    "name": "Town houses",
    "taxonomy": "EU/H:1",
    "im": "PGA",
    "unit": "g",
    "state0": "collapse",
    "first0": "0.3",
    "second0": "0.5",
}
TYPED |= {"contact": "private@example.org"}
QUESTION = {"taxonomy": LORCA, "country": "ESP"}


class Visitor:
    def __init__(self, submissions=False, base="/"):
        self.loop, self.base = asyncio.new_event_loop(), base
        app = make_site(Catalogue.open(), submissions, base).app()
        self.client = httpx.AsyncClient(transport=httpx.ASGITransport(app), base_url="http://127.0.0.1")

    def get(self, path, **query):
        return self.loop.run_until_complete(self.client.get(self.base + path, params=query or None))

    def post(self, path, fields, file=None, token=True):
        if token:
            fields = fields | {"csrftoken": re.search(r'"csrftoken" value="(.+?)"', self.get("model").text)[1]}
        return self.loop.run_until_complete(
            self.client.post(self.base + path, data=fields, files=file and {"file": file})
        )

    def log_in(self, db):
        curators.set_password(db, "curator", PASSWORD)
        assert self.post("login", {"name": "curator", "password": PASSWORD}).status_code == 303


@pytest.fixture
def visitor():
    return Visitor(submissions=True)


def test_the_site_ranks_as_the_command_line_does(visitor):
    expected = fragcat.select(LORCA, country="ESP")
    assert visitor.get("rank.json", **QUESTION).json() == expected.data
    first, second, *_ = csv.DictReader(io.StringIO(visitor.get("rank.csv", **QUESTION).text))
    assert (first["id"], first["match"], first["usable_with"].lstrip("'")) == ("lorca.m31", "exact", "--scale collapse")
    assert second["differences"].startswith("floor")
    in_sql = visitor.get("catalogue/ranking.json", **QUESTION, im="", _shape="array").json()
    assert [row["final_index"] for row in in_sql[:10]] == [c["final_index"] for c in expected["candidates"]]


def test_drop_downs_lead_to_a_url_that_can_be_shared(visitor):
    done = visitor.get("", material="MUR+CL", system="LWAL", storeys="HEX:2", country="ESP")
    assert done.headers["location"] == "/?country=ESP&taxonomy=MUR%2BCL%2FLWAL%2FHEX%3A2"


@pytest.mark.slow
@pytest.mark.parametrize("base", ["/", "/curves/"])
def test_every_link_of_every_page_works(base):
    visitor, links = Visitor(True, base), set()
    pages = (
        "",
        "?taxonomy=MUR&country=ESP",
        "curve/lorca.m31?at=0.2",
        "study/lorca.navas2023",
        "compare?curve=lorca.m31&curve=hazus.w1.pc",
    )
    for path in (*pages, "coverage?country=ESP", "model", "contribute", "login"):
        page = visitor.get(path)
        assert page.status_code == 200, path
        links |= {
            link.replace("&amp;", "&")
            for link in re.findall(r'(?:href|src|action)="(/[^"]*)"', page.text)
            if "HEX%3A" not in link
        }
    assert len(links) > 30
    for link in links - {base + "compare", base + "download"}:
        assert link.startswith(base)
        assert visitor.get(link[len(base) :]).status_code in (200, 303) or "risk_ue" in link, link


def test_a_bad_question_is_answered_beside_its_field(visitor):
    page = visitor.get("", taxonomy="MRU/LWAL", country="ESP")
    assert (page.status_code, 'value="MRU/LWAL"' in page.text, "did you mean MUR" in page.text) == (400, True, True)
    assert "Spain" in visitor.get("rank.json", taxonomy="MUR", country="Spian").json()["error"]
    assert visitor.get("curve/nothing").status_code == 404


@pytest.mark.slow
def test_datasettes_search_facets_and_time_limit(visitor):
    searched = visitor.get("catalogue/curves.json", _search="rubble").json()
    assert [row[0] for row in searched["rows"]] == ["lorca.m11"]
    assert searched["facet_results"]["material"]["results"][0]["value"] == "masonry"
    endless = "with recursive n(i) as (select 1 union all select i + 1 from n) select max({}) from n"
    for value in ("i", "select_fc('CR/H:' || i, 'ESP')"):
        assert visitor.get("catalogue.json", sql=endless.format(value)).status_code == 400


@pytest.mark.slow
def test_an_upload_becomes_a_model(visitor):
    page = visitor.post("model", {"country": "ESP"}, ("e.csv", "taxonomy;number\nMUR/H:1;1,5\n".encode("utf-16")))
    archive = zipfile.ZipFile(io.BytesIO(visitor.get(re.search(r'href="/(model/\w+/model.zip)', page.text)[1]).content))
    assert b"MUR/H:1,hazus.urml.pc" in archive.read("taxonomy_mapping.csv")
    assert "report.html" in archive.namelist()


@pytest.mark.slow
def test_an_upload_cannot_name_a_file_of_the_server(visitor, tmp_path):
    (tmp_path / "ours.csv").write_text("taxonomy\nMUR/H:1\n")
    page = visitor.post(
        "model",
        {"country": "ESP"},
        ("e.xml", f"<nrml><exposureModel><assets>{tmp_path}/ours.csv</assets></exposureModel></nrml>"),
    )
    assert (page.status_code, "holds no assets of its own" in page.text) == (400, True)


def test_the_site_is_read_only_by_default():
    visitor = Visitor()
    assert [
        visitor.post(path, TYPED | {"action": "send"}).status_code for path in ("contribute", "login", "review")
    ] == [403] * 3
    assert fragcat.review_list()["submissions"] == []


def test_all_problems_show_at_once_and_nothing_typed_is_lost(visitor):
    page = visitor.post(
        "contribute",
        TYPED | {"name": "", "im": "SA", "second0": "-1", "year": "soon", "country": "Spian", "action": "send"},
    )
    assert set(re.findall(r'id="(\w+)-problem"', page.text)) == {"name", "im", "state0", "year", "country"}
    assert all(f'value="{text}"' in page.text for text in ("EU/H:1", "-1", "soon", "private@example.org"))


def test_a_preview_names_likely_duplicates_and_sends_nothing(visitor):
    page = visitor.post("contribute", TYPED | {"first0": "0.29", "second0": "0.51", "action": "preview"})
    assert "lorca.m31" in page.text
    assert fragcat.review_list()["submissions"] == []


@pytest.mark.slow
def test_a_submission_is_hidden_until_accepted_and_its_contact_for_ever(visitor, db):
    assert visitor.post("contribute", TYPED | {"action": "send"}).status_code == 303
    assert visitor.get("rank.json", taxonomy="EU/H:1", country="ESP").json()["candidates"] == []
    assert list(visitor.get(".json").json()) == ["catalogue"]
    decision = {"number": "1", "decision": "accept", "reason": "sound"}
    assert (visitor.get("review").status_code, visitor.post("review", decision).status_code) == (303, 403)
    visitor.log_in(db)
    assert "private@example.org" in visitor.get("review").text
    assert visitor.post("review", decision, token=False).status_code == 403
    assert [visitor.post("review", decision).status_code for _ in range(2)] == [303, 400]
    assert (
        visitor.get("rank.json", taxonomy="EU/H:1", country="ESP").json()["candidates"][0]["id"]
        == "contributed.town_houses"
    )
    assert not any(
        b"example.org" in path.read_bytes() for path in db.parent.glob("catalogue.db*") if "private" not in path.name
    )
    assert [(row["curator"], row["reason"]) for row in fragcat.review_list(all=True)["submissions"]] == [
        ("curator", "sound")
    ]


def test_a_file_is_carried_from_preview_to_sending(visitor):
    page = visitor.post("contribute", {"action": "upload"}, ("c.csv", (EXAMPLES / "curves.csv").read_bytes()))
    parsed = html.unescape(re.search(r'name="parsed" value="(.+?)"', page.text)[1])
    assert visitor.post("contribute", {"action": "send", "parsed": parsed}).status_code == 303
    assert fragcat.review_show(1)["previews"][0]["limit_states"][3]["median"] == 0.47


@pytest.mark.slow
def test_posts_need_their_token_and_are_limited_in_size_and_rate(visitor, db):
    assert visitor.post("contribute", TYPED | {"action": "send"}, token=False).status_code == 403
    assert visitor.post("contribute", {}, ("c.csv", b"x" * 5_000_001)).status_code == 413
    sent = [visitor.post("contribute", TYPED | {"name": f"n{i}", "action": "send"}) for i in range(11)]
    assert [response.status_code for response in sent] == [303] * 10 + [429]
    assert 'value="n10"' in sent[-1].text
    assert [visitor.post("login", {"name": "x", "password": "y"}).status_code for _ in range(11)] == [403] * 10 + [429]


@pytest.mark.slow
def test_a_new_password_ends_the_login(visitor, db):
    visitor.log_in(db)
    assert PASSWORD.encode() not in db.with_name("catalogue.db-private").read_bytes()
    curators.set_password(db, "curator", PASSWORD + "!")
    assert visitor.get("review").status_code == 303


def test_a_download_holds_the_exports_notes(visitor):
    store(curve(im_max=0.5))
    note = "user.one is stated for PGA from 0 to 0.5 g"
    assert note in visitor.get("download", curve="user.one", format="openquake").text
    packed = visitor.get("download", curve="user.one", format="pelicun").content
    assert note in zipfile.ZipFile(io.BytesIO(packed)).read("changes.txt").decode()


def test_users_text_stays_text(visitor):
    odd = curve("odd", "EU/H:1", authors="=1+1</script><i>")
    store(read_curve(curve_record(odd) | {"name": "@SUM(1)<i>", "study": vars(odd.study) | {"url": "javascript:x"}}))
    for path in (
        "?taxonomy=EU&country=ESP",
        "curve/user.odd",
        "study/user.odd",
        "compare?curve=user.odd",
        "catalogue/curves?material=earth",
    ):
        text = visitor.get(path).text
        assert ("<i>" in text, 'href="javascript' in text, "&lt;i&gt;" in text) == (False, False, True), path
    for path in (
        "rank.csv?taxonomy=EU&country=ESP",
        "download?curve=user.odd&format=csv",
        "catalogue/curves.csv?material=earth&_stream=on",
    ):
        assert "'@SUM(1)<i>" in list(csv.reader(io.StringIO(visitor.get(path).text)))[1], path
