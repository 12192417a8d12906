"""Browse, SQL, the comparison and the coverage, through HTTP."""

import html
import json
import re
import sqlite3
from urllib.parse import unquote

import pytest
from support import LORCA, write
from test_site import Visitor

import fragcat
from fragcat.site.browse_page import PAGE_SIZE

ENDLESS = "with recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n"


@pytest.fixture
def visitor():
    return Visitor()


def listed(page):
    return re.findall(r'name="curve" value="(.+?)"', page.text)


def chart_rows(page):
    return json.loads(re.search(r'application/json">(.+?)</script>', page.text)[1])["datasets"]["rows"]


def test_short_pages_hold_every_curve_once(visitor, db):
    pages = int(re.search(r"Page 1 of (\d+)", visitor.get("browse").text)[1])
    ids = [listed(visitor.get("browse", page=number)) for number in range(1, pages + 1)]
    assert max(map(len, ids)) == PAGE_SIZE
    in_sql = [row[0] for row in sqlite3.connect(db).execute("select id from curves order by blocked, id")]
    assert [name for page in ids for name in page] == in_sql
    for number in (0, pages + 1, "x"):
        assert visitor.get("browse", page=number).status_code == 400


@pytest.mark.parametrize("facet", ["country", "material", "im", "method", "licence"])
def test_a_facet_gives_as_many_curves_as_it_promises(visitor, facet):
    menu = re.search(rf'<select id="{facet}".+?</select>', visitor.get("browse").text, re.DOTALL)[0]
    options = re.findall(r'value="([^"]+)">.*? \(([\d,]+)\)<', menu)
    assert options
    for value, count in options:
        assert f"<h2>{count} curve" in visitor.get("browse", **{facet: html.unescape(value)}).text


def test_search_and_facets_narrow_together(visitor):
    assert "lorca.m31" in listed(visitor.get("browse", q="LORCA m31", country="ESP", material="masonry"))
    assert not listed(visitor.get("browse", q="lorca m31", material="steel"))


@pytest.mark.parametrize("base", ["/", "/curves/"])
def test_sql_opens_on_an_example_inside_the_menu(base):
    visitor = Visitor(base=base)
    example = visitor.get(visitor.get("sql").headers["location"].removeprefix(base))
    assert 'class="col-median_g"' in example.text
    menu = re.search(r"<nav.+?</nav>", visitor.get("coverage").text, re.DOTALL)[0]
    for page in (example, visitor.get("catalogue"), visitor.get("catalogue/curves"), visitor.get("nowhere")):
        assert all(link in page.text for link in re.findall(r'href=".+?"', menu))


@pytest.mark.slow
@pytest.mark.parametrize("path", ["catalogue", "catalogue.json", "catalogue.csv"])
def test_a_timeout_logs_one_line_and_says_so(visitor, path, caplog, capsys):
    page = visitor.get(path, sql=ENDLESS)
    assert (page.status_code, "took more than 2 seconds" in page.text) == (400, True)
    assert [(record.levelname, record.exc_info) for record in caplog.records] == [("WARNING", None)]
    assert capsys.readouterr() == ("", "")


def test_errors_keep_the_keys_of_datasette(visitor):
    expected = {"ok": False, "error": "Statement must be a SELECT", "status": 400, "title": "Invalid SQL"}
    assert visitor.get("catalogue.json", sql="explain it").json() == expected


def test_the_comparison_gives_the_class_and_match_of_the_ranking(visitor):
    candidates = fragcat.select(LORCA, country="ESP")["candidates"][:5]
    ids = [candidate["id"] for candidate in candidates]
    page = visitor.get("compare", curve=ids, taxonomy=LORCA, country="ESP").text
    assert re.findall(r"badge grade-(\w+)", page) == [candidate["class"] for candidate in candidates]
    assert re.findall(r"fit fit-(\w+)", page) == [candidate["match"] for candidate in candidates]
    assert "Give a building class and a country" in visitor.get("compare", curve=ids).text
    timber = visitor.get("compare", curve="hazus.w1.pc", taxonomy=LORCA, country="ESP").text
    assert ("It is no candidate" in timber, "badge grade" in timber) == (True, False)


def test_curves_in_two_measures_share_a_panel_by_the_spectrum(visitor):
    table = "id,taxonomy,im,unit,median_complete,beta\ntwin1,MUR/H:1,PGA,g,0.4,0.5\ntwin2,MUR/H:1,SA(0.3),g,1.0,0.5\n"
    fragcat.import_curves(write("two.csv", table))
    ids = listed(visitor.get("browse", q="twin"))
    in_pga, in_sa = chart_rows(visitor.get("compare", curve=ids))
    # The plateau of Eurocode 8 is 2.5 times PGA, so these two are one curve.
    assert in_pga["panel"] == in_sa["panel"] == "Complete"
    assert in_sa["x"] == pytest.approx(in_pga["x"], rel=2e-3)
    assert in_sa["y"] == pytest.approx(in_pga["y"], abs=1e-3)
    assert len({row["panel"] for row in chart_rows(visitor.get("compare", curve=ids, axis="own"))}) == 2


def test_coverage_shows_what_a_model_takes(visitor):
    page = visitor.get("coverage", country="ESP").text
    cells = re.findall(r'<td><a href="/\?taxonomy=(.+?)&amp;.+?>(.+?)</a>', page)
    classes = [unquote(taxonomy) for taxonomy, _ in cells]
    model = fragcat.model(write("e.csv", "\n".join(["taxonomy", *classes])), country="ESP", im="PGA", out="m")
    taken = {each["taxonomy"]: each for each in model["classes"]}
    assert len(cells) == 108
    for taxonomy, (_, cell) in zip(classes, cells, strict=True):
        shown = re.findall(r"(?:grade|fit)-(\w+)", cell)
        assert shown == list(filter(None, [taken[taxonomy]["class"], taken[taxonomy]["match"]])), taxonomy
