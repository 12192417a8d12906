"""Words, storeys, years and eras, a cell at a time."""

import math
import tomllib

import pytest

from fragcat import InvalidInput
from fragcat.exposure.classes.eras import parse_eras
from fragcat.exposure.classes.materials import ATTRIBUTES, LONGEST_ENTRY, meaning_of
from fragcat.exposure.classes.phrase import class_of_phrase
from fragcat.exposure.classes.spans import height_code, storeys_of, years_of, years_of_age
from fragcat.exposure.classes.vocabulary import DATA, headers, plain
from fragcat.reading.tabular import column_key
from fragcat.schema.taxonomy import OPEN, parse_taxonomy

PHRASES = {
    "CR": ["Reinforced concrete", "BÉTON ARMÉ", "betão armado", "struttura portante in cemento armato", "RC", "c.a."],
    "CR/LFM": ["reinforced concrete frame", "RC frame", "telaio in c.a.", "Pórticos de hormigón armado"],
    "CR/LFINF": ["RC frame with masonry infill", "pórticos de hormigón armado con relleno"],
    "CR/LWAL": ["voiles en béton armé", "concrete shear walls"],
    "CU": ["hormigón en masa", "unreinforced concrete"],
    "MCF": ["mampostería confinada", "maçonnerie chaînée"],
    "MCF+CL": ["confined brick masonry"],
    "MR+CB": ["reinforced concrete block"],
    "MUR": ["muratura non armata", "URM", "MUR", "Ladrillo o bloque de cemento"],
    "MUR+ST": ["muratura in pietra", "alvenaria de pedra", "MUR+ST"],
    "MUR+STRUB": ["rubble stone"],
    "MUR+ADO": ["adobe bricks", "mud brick"],
    "EU+ETR": ["pisé", "tapial", "Tapia pisada"],
    "W": ["timber frame", "W", "timber framing", "Madera burda, tabla, tablón"],
    "CR/LWAL/HBET:4-7": ["RC wall (4-7 storeys)", "mid-rise RC shear walls", "muros de concreto de 4 a 7 pisos"],
    "CR/LFM/H:3": ["three-storey RC MRF", "RCC frame G+2", "Aporticado (3 pisos)"],
    "CR/LFM+DNO": ["non-ductile concrete frame"],
    "CR/CDN": ["rc_non_engineered"],
    "CR+PC": ["pre-cast concrete", "precast"],
    "MR": ["Mampostería estructural"],
    "MUR+ST+MOM": ["stone in mud mortar", "piedra con barro", "several: timber & mud mortar stone & rc engineered"],
    "MUR+CL+MOC": ["brick in cement mortar", "several: bamboo & cement mortar brick"],
    "CR/LFINF+CDN": ["several: cement mortar brick & rc non engineered"],
    "MUR+CB": ["cement block", "bloque de cemento"],
    "EU": ["mud", "Adobe o tapia", "Tapia pisada, bahareque, adobe"],
    "W+WWD": ["Quincha", "bamboo with mud"],
    "": [
        *("not reinforced", "not reinforced concrete", "wood and stone", "wood/stone", "adobe con ladrillo", "M"),
        *("concrete?", "mampostería no confinada", "confined steel", "brick frame", "frame", "CR+XYZ", "mur", ""),
        *("reinforced unreinforced masonry", "timber frame wall", "brick 50%", "кирпич brick"),
        *("adobe or brick", "steel in mud mortar", "cement", "ductile non-ductile RC", "low-rise RC of 9 storeys"),
        *("several: timber & other", "RC 3", "2.5 storey brick", "twenty-one storey RC", "Material prefabricado"),
    ],
}


@pytest.mark.parametrize("taxonomy", PHRASES)
def test_phrases(taxonomy):
    meanings = {phrase: meaning_of(phrase).taxonomy for phrase in PHRASES[taxonomy]}
    assert meanings == dict.fromkeys(PHRASES[taxonomy], taxonomy)


@pytest.mark.parametrize(
    ("material", "system", "taxonomy"),
    [
        ("Hormigón", "muros", "CR/LWAL"),
        ("Hormigón", "desconocido", "CR"),
        ("Hormigón", "raro", ""),
        ("CR", "LFINF", "CR/LFINF"),
        ("CR/LFINF", "frame", "CR/LFINF"),
        ("CR/LFINF", "walls", ""),
        ("CR/LWAL", "frame", ""),
        ("CR", "steel frame", ""),
    ],
)
def test_a_column_of_systems(material, system, taxonomy):
    assert meaning_of(material, system).taxonomy == taxonomy


def test_a_near_word_is_offered_and_not_taken():
    assert meaning_of("ladrilo") == ("", "not known: ladrilo (did you mean ladrillo or ladrillos?)")


@pytest.mark.parametrize(
    ("phrase", "country", "taxonomy"),
    [
        ("5-storey concrete frame from the 1970s", "ESP", "CR/LFM+CDL/H:5"),
        ("5-storey concrete frame from the 1970s", None, "CR/LFM/H:5"),
        ("a concrete frame from 1975, 12 storeys", "Spain", "CR/LFM+CDL/H:12"),
        ("1900 3-storey RC wall building", "ESP", "CR/LWAL+CDN/H:3"),
        ("pórticos de hormigón de dos plantas construido en 2005", "ESP", "CR/LFM+CDM/H:2"),
        ("RC frame built before 1960", "ESP", "CR/LFM+CDN"),
        ("CR/LFINF+CDL/HBET:1,3", "ESP", "CR/LFINF+CDL/HBET:1,3"),
    ],
)
def test_a_whole_phrase(phrase, country, taxonomy):
    assert class_of_phrase(phrase, country).taxonomy == taxonomy


def test_a_phrase_with_an_unknown_word_is_refused():
    with pytest.raises(InvalidInput, match="did you mean concrete"):
        class_of_phrase("5-storey concrette frame")


def test_ages():
    ages = {"15": "2000", "0": "2015", "10-20 años": "1995-2005", ">50": "up to 1964", "999": "999", "1975": "1975"}
    assert {age: years_of_age(age, 2015) for age in ages} == ages
    assert years_of(years_of_age("15", None)).low == -math.inf


def test_no_entry_of_the_vocabulary_has_two_meanings():
    words = tomllib.loads((DATA / "words.toml").read_text(encoding="utf-8"))
    lists = [words["fillers"]]
    for section in ATTRIBUTES:
        lists += words[section].values()
    entries = [entry for listed in lists for entry in set(map(plain, listed.split(",")))]
    assert len(entries) == len(set(entries))
    assert max(len(entry.split()) for entry in entries) <= LONGEST_ENTRY
    assert all(parse_taxonomy(code).material for code in words["technology"])
    titles = [key for name in headers().keys() - {"system"} for key in set(map(column_key, headers()[name]))]
    assert len(titles) == len(set(titles))


STOREYS = {
    (3, 3): ["3", "3.0", "3,0", "3 plantas", "PB+2", "R+2"],
    (3, 5): ["3-5", "3–5", "de 3 a 5", "3 to 5 storeys"],
    (3, OPEN): ["3+", ">2", ">=3", "más de 2", "3 o más"],
    (1, 2): ["<3", "hasta 2"],
}


@pytest.mark.parametrize("storeys", STOREYS)
def test_storeys_come_back_from_the_class(storeys):
    assert {parse_taxonomy(f"CR/{height_code(storeys_of(text))}").storeys for text in STOREYS[storeys]} == {storeys}


def test_what_is_no_number_of_storeys_or_year_is_unknown():
    assert not any(map(storeys_of, ["", "0", "-1", "2.5", "2,5", "999", "5-3", "<1", "3?", "12 m", "alto", "1+2"]))
    assert not any(map(years_of, ["", "0", "75", "9999", "-1975", "antiguo", "1990-1980", "1975?", "31048"]))


def test_years():
    expected = {
        (1975, 1975): ["1975", "1975.0", "1.975", "1\u202f975", "1975-06-01", "01/06/1975"],
        (1970, 1979): ["1970s", "años 70", "1970-79", "entre 1970 y 1979", "dal 1970 al 1979"],
        (-math.inf, 1899): ["antes de 1900", "pre-1900", "<1900", "avant 1900", "prima del 1900"],
        (1995, math.inf): ["1995+", "1995-", "après 1994", "desde 1995"],
    }
    for years, texts in expected.items():
        assert set(map(years_of, texts)) == {years}


@pytest.mark.parametrize("text", ["1970", "CDL=70", "CDM=1970,CDL=1990", "CDL=1970,CDL=1980", "CDL=1970,CDM=1970"])
def test_eras_that_make_no_sense_are_refused(text):
    with pytest.raises(InvalidInput, match="eras"):
        parse_eras(text)
