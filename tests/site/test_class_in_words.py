"""A class in words, in `select`, `explain` and the site's box."""

import html
import subprocess
import sys
from urllib.parse import parse_qs, urlencode, urlsplit

import pytest
from test_site import Visitor

import fragcat
from fragcat.modelling.class_asked import class_asked

PHRASE, CLASS = "5-storey concrete frame from the 1970s", "CR/LFM+CDL/H:5"


def test_words_give_the_answer_of_their_class():
    in_words, in_codes = (fragcat.select(asked, country="ESP") for asked in (PHRASE, CLASS))
    assert in_words.data | {"read_as": None} == in_codes.data
    opening = " ".join(str(in_words).split())
    assert opening.startswith(f"“{PHRASE}” is read as {CLASS}: taken as reinforced")
    assert "CDL from 1969" in opening
    assert "Pérez-Docampo" in in_words["read_as"]["design"]
    explained = fragcat.explain("lorca.m31", PHRASE, country="ESP")
    assert explained["read_as"] == in_words["read_as"]
    assert f"is read as {CLASS}" in str(explained)


@pytest.mark.parametrize(
    ("words", "taxonomy"),
    [("reinforced concrete frame", "CR/LFM"), ("3-storey RC wall building", "CR/LWAL/H:3"), ("ACERO", "S")],
)
def test_words_with_no_year_claim_no_level_from_one(words, taxonomy):
    read, how = class_asked(words, "TUR")
    assert (read, how.design) == (taxonomy, "")


@pytest.mark.parametrize("taxonomy", ["MUR", "mur/lwal", "MUR LWAL H:2", "CR/LFM/xyz", "MUR XYZ", "W1"])
def test_a_taxonomy_stays_as_it_is(taxonomy):
    assert class_asked(taxonomy, "ESP") == (taxonomy, None)


@pytest.mark.parametrize(
    ("asked", "told"),
    [("5-storey concrette frame", "did you mean concrete"), ("RC frame on stilts", "stilts"), ("H:2", "no material")],
)
def test_what_is_partly_unknown_is_refused(asked, told):
    with pytest.raises(fragcat.InvalidInput, match=told):
        fragcat.select(asked, country="ESP")


@pytest.mark.slow
def test_a_taxonomy_loads_no_dictionary():
    script = "import sys, fragcat; fragcat.select('MUR', country='ESP'); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "fragcat.modelling.class_asked" in loaded
    assert "fragcat.exposure.classes.phrase" not in loaded


@pytest.mark.slow
def test_the_box_takes_words_and_the_menus_go_on_from_them():
    visitor, question = Visitor(), urlencode({"taxonomy": PHRASE, "country": "ESP"})
    page = html.unescape(visitor.get(f"?{question}").text)
    assert f"is read as {CLASS}" in page
    assert f'name="shown" value="{CLASS}"' in page
    assert visitor.get(f"rank.json?{question}").json()["read_as"]["taxonomy"] == CLASS

    def sent(**changes):
        form = {"shown": CLASS, "taxonomy": PHRASE, "country": "ESP", "im": "PGA"}
        menus = {"material": "CR", "system": "LFM", "design": "CDL", "storeys": "HEX:5"}
        address = visitor.get("?" + urlencode(form | menus | changes)).headers["location"]
        return parse_qs(urlsplit(address).query)["taxonomy"][0]

    assert sent() == PHRASE
    assert sent(storeys="HEX:7") == "CR/LFM/CDL/HEX:7"
    assert sent(taxonomy="RC frame on stilts", storeys="HEX:7") == "RC frame on stilts"
    refused = visitor.get("?taxonomy=concrette+frame&country=ESP")
    assert (refused.status_code, "did you mean concrete" in refused.text) == (400, True)
