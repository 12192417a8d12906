"""The contributor's form and private link, and the curator's pages, through HTTP."""

import html
import re

import pytest
from test_site import TYPED, Visitor

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.site.wording import for_form

PLAIN = b"""<?xml version="1.0" encoding="UTF-8"?>
<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
  <fragilityModel id="mine" assetCategory="buildings" lossCategory="structural">
    <description>Brick houses</description>
    <limitStates>complete</limitStates>
    <fragilityFunction id="MUR/LWAL/H:2" format="continuous" shape="logncdf">
      <imls imt="PGA" minIML="0.01" maxIML="3.0" noDamageLimit="0.01"/>
      <params ls="complete" mean="0.45" stddev="0.32"/>
    </fragilityFunction>
  </fragilityModel>
</nrml>"""
SOURCE = {"authors": "Example", "year": "2021", "country": "Spain", "licence": "CC-BY-4.0", "model": "analytical-3d"}
LONG = "name\ttaxonomy\tim\tunit\tlimit_state\tmedian\tdispersion\r\nmine\tMUR/H:2\tPGA\tg\tcollapse\t0.4\t0.5\r\n"
CORRECT = "review/correct?number=1&curve=contributed.town_houses"
WITHDRAW = {"curve": "lorca.m31", "action": "withdraw", "reason": "<i>wrong</i> unit"}


@pytest.fixture
def visitor():
    return Visitor(submissions=True)


def carried(page):
    return {"parsed": html.unescape(re.search(r'name="parsed" value="(.+?)"', page.text)[1])}


def test_the_fields_fill_what_an_upload_lacks_and_the_file_outlasts_an_error(visitor):
    page = visitor.post(
        "contribute", SOURCE | {"action": "upload", "year": "soon", "country": "Spian"}, ("p.xml", PLAIN)
    )
    assert set(re.findall(r'id="(\w+)-problem"', page.text)) == {"year", "country"}
    page = visitor.post("contribute", SOURCE | carried(page) | {"action": "preview"})
    assert re.search(r"\d+ of \d+ for its class in Spain.*exact match", page.text)
    visitor.post("contribute", SOURCE | carried(page) | {"action": "send", "publication": "Added after the preview"})
    (queued,) = fragcat.review_show(1)["previews"]
    assert queued["citation"] == "Example 2021. Brick houses. Added after the preview"
    assert (queued["licence"], queued["places"], queued["labels"]["model"]) == ("CC-BY-4.0", ["ESP"], "analytical-3d")


def test_a_note_that_the_preview_did_not_show_holds_the_sending_back(visitor):
    fields = {"action": "send", "title": "Another title", "notes_seen": "0"}
    page = visitor.post("contribute", fields, ("p.xml", PLAIN))
    assert (page.status_code, "value was kept" in page.text, 'name="notes_seen" value="1"' in page.text) == (
        200,
        True,
        True,
    )
    assert visitor.post("contribute", fields | carried(page) | {"notes_seen": "1"}).status_code == 303


def test_a_paste_is_kept_after_an_error_and_never_dropped_for_something_else(visitor):
    page = visitor.post("contribute", {"pasted": LONG.replace("0.4", "</textarea>"), "action": "send"})
    assert (page.status_code, page.text.count("</textarea>"), "row 2" in page.text) == (400, 1, True)
    assert "keep only one" in visitor.post("contribute", TYPED | {"pasted": LONG, "action": "send"}).text
    assert visitor.post("contribute", SOURCE | {"pasted": LONG, "action": "send"}).status_code == 303
    assert fragcat.review_show(1)["curves"] == ["contributed.example2021.mine"]


def test_the_form_asks_what_mu_means(visitor):
    fields = {"pasted": "class,μ_collapse,β\nMUR/H:2,-1,0.5", "im": "PGA", "unit": "g", "action": "send"}
    assert 'id="mu"' not in visitor.get("contribute").text
    page = visitor.post("contribute", fields)
    assert (page.status_code, 'id="mu-problem"' in page.text, "--" in page.text) == (400, True, False)
    assert visitor.post("contribute", fields | {"mu": "log"}).status_code == 303
    assert fragcat.review_show(1)["previews"][0]["limit_states"][0]["median"] == pytest.approx(0.367879, rel=1e-5)


@pytest.mark.parametrize(
    "pasted",
    ["a,b\n1,2", LONG.replace("unit", "colour"), LONG.replace("\tim\t", "\tx\t"), "median_slight,beta\n0.1,0.5"],
)
def test_no_message_names_an_option(visitor, pasted):
    page = visitor.post("contribute", {"pasted": pasted})
    assert page.status_code in (200, 400)
    assert not re.search(r"--[a-z]", page.text)


def test_a_message_loses_only_its_advice_for_commands():
    assert for_form("It is odd; give --scale, or keep one. Try again.") == "It is odd, or keep one. Try again."
    assert for_form("It has no unit; give --unit.") == "It has no unit; give the field “Unit”."


def test_the_private_link_shows_the_decision_and_no_contact(visitor):
    link = visitor.post("contribute", TYPED | {"action": "send"}).headers["location"][1:]
    assert "waits for a curator" in visitor.get(link).text
    fragcat.review_correct(1, year=2020, reason="<b>dated</b>", curator="secret.login")
    fragcat.review_accept(1, reason="<b>sound</b>", curator="secret.login")
    page = visitor.get(link)
    assert all(text in page.text for text in ("&lt;b&gt;sound", "&lt;b&gt;dated", "2020"))
    assert not any(text in page.text for text in ("example.org", "secret.login"))
    assert page.headers["referrer-policy"] == "no-referrer"
    ((public_token,),) = Catalogue.open().sql("SELECT note FROM change WHERE action = 'accept'")
    assert [visitor.get(f"submission/{guess}").status_code for guess in ("1", public_token)] == [404, 404]


@pytest.mark.slow
def test_correcting_and_withdrawing_need_a_curator_and_the_token(visitor, db):
    visitor.post("contribute", TYPED | {"action": "send"})
    posts = {CORRECT: {"year": "2020", "reason": "dated", "seen": "0"}, "review/withdraw": WITHDRAW}
    for path, fields in posts.items():
        assert (visitor.get(path).status_code, visitor.post(path, fields).status_code) == (303, 403)
        assert Visitor().post(path, fields).status_code == 403
    visitor.log_in(db)
    assert [visitor.post(path, fields, token=False).status_code for path, fields in posts.items()] == [403, 403]
    assert fragcat.review_show(1)["corrections"] == fragcat.show("lorca.m31")["flags"] == []
    assert [visitor.post(path, fields).status_code for path, fields in posts.items()] == [303, 200]
    assert "corrected since" in visitor.post(CORRECT, posts[CORRECT] | {"year": "2019"}).text


@pytest.mark.slow
def test_a_withdrawn_curves_page_says_why_and_offers_no_download(visitor, db):
    visitor.log_in(db)
    visitor.post("review/withdraw", WITHDRAW)
    for name in ("lorca.m31", "lorca.m31@1"):
        page = visitor.get(f"curve/{name}").text
        assert ("&lt;i&gt;wrong&lt;/i&gt; unit" in page, "download?" in page) == (True, False)
        assert visitor.get("download", curve=name, format="csv").status_code == 404
    visitor.post("review/withdraw", WITHDRAW | {"action": "restore"})
    assert "download?" in visitor.get("curve/lorca.m31").text
