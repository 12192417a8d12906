"""Match, rates, eras, previews and stored catalogues all read a class in the same way."""

import sqlite3

import pytest
from support import curve, lognormal, store, write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.exposure.classes.eras import parse_eras
from fragcat.exposure.consequences.nearest_class import nearest_classes
from fragcat.modelling.coherence import wrong_order
from fragcat.modelling.matching import match
from fragcat.schema import curve as curve_module
from fragcat.schema.taxonomy import parse_taxonomy

LABELLED = "Typology,IM,DS1 θ (g),DS2 θ (g),DS3 θ (g),DS4 θ (g),β\nRC-MR-PC,PGA,0.11,0.22,0.37,0.55,0.5\n"
SUBMIT = ("submit", "table.csv", "--authors", "Author", "--year", "2025", "--country", "Peru", "--preview")


def model_of(*taxonomies, **options):
    exposure = write("assets.csv", "taxonomy,number\n" + "".join(f'"{name}",100\n' for name in taxonomies))
    return fragcat.model(exposure, **{"country": "ESP", "out": "model", "overwrite": True} | options)


def curves_by_class(model):
    return {each["taxonomy"]: each["curves"] for each in model["classes"]}


def test_resistance_is_a_step_of_design_and_the_weakest_code_holds():
    expected = {"ERN": "pc", "ERH": "hc", "DUH": "hc", "CDH+ERL": "lc", "CDH+DUL": "lc"}
    chosen = curves_by_class(model_of(*(f"S/LFBR/{codes}/H:3" for codes in expected)))
    assert chosen == {f"S/LFBR/{codes}/H:3": [f"hazus.s2l.{level}"] for codes, level in expected.items()}


def test_rates_eras_and_coherence_read_design_alike():
    rows = ("CR/LFM+DUL/H:2", "CR/LFM+DUH/H:2")
    assert nearest_classes("CR/LFM/ERH/H:2", rows) == ([rows[1]], "exact")
    assert nearest_classes("CR/LFM/CDL+DUH/H:2", rows) == ([rows[0]], "exact")
    assert parse_eras("CDL=1969").of_class("CR/LFM/ERH") == ()
    strong, weak = curve("strong"), curve("weak", limit_states=lognormal((0.05, 0.1, 0.2, 0.4)))
    chosen = [("ESP", name, parse_taxonomy(name), each) for name, each in (("CR/ERN", strong), ("CR/ERH", weak))]
    assert [note.code for note in wrong_order(chosen)] == ["wrong_order"]


def test_rates_take_plain_stone_for_rubble():
    rows = ("MUR+STRUB/H:2", "MUR+STDRE/H:2", "MUR/H:2")
    assert nearest_classes("MUR+ST/H:2", rows)[0] == [rows[0]]
    assert nearest_classes("MUR+STDRE/LWAL/H:2", ("MUR+STRUB/LWAL/H:2", "MUR+STDRE/LWAL/HEX:2"))[0] == [
        "MUR+STDRE/LWAL/HEX:2"
    ]


@pytest.mark.parametrize("doubtful", ["CR/LFM/H:2/XYZ", "CR/LFM+LWAL/H:2"])
def test_a_string_that_is_partly_understood_is_never_exact(doubtful):
    partly, clear = parse_taxonomy(doubtful), parse_taxonomy("CR/LFM/H:2")
    assert match(clear, clear).match == "exact"
    assert [match(*pair).match for pair in ((partly, clear), (clear, partly), (partly, partly))] == ["near"] * 3
    assert nearest_classes(doubtful, ("CR/LFM/H:2",))[1] == "near"


@pytest.mark.parametrize("label", ["C4-M", "RC1-M", "T2 M"])
def test_the_rise_of_a_label_is_no_masonry(label):
    assert parse_taxonomy(label).material is None


def test_a_model_s_doubts_have_codes_and_shares():
    store(curve("frame", "S/LFBR/H:2"))
    notes = model_of("S/LFBR/H:2", "S/LFBR/H:2/XYZ", "S/LFBR/HEX:2", "C4-M")["notes"]
    shares = {note["code"]: note["share"] for note in notes}
    assert (shares["class_partly_understood"], shares["no_curve"]) == (0.25, 0.25)
    assert "general" not in shares


def test_a_soft_storey_differs_from_other_irregularities():
    matched = match(parse_taxonomy("CR/LFINF/IRVP:SOS"), parse_taxonomy("CR/LFINF/IRPP:TOR"))
    assert [(each.attribute, each.effect) for each in matched.differences] == [("irregularity", "stronger")]


def test_a_preview_says_how_the_class_is_read(run):
    write("table.csv", LABELLED)
    text = " ".join(str(run(*SUBMIT)).split())
    assert "reinforced concrete, reinforced masonry, precast" in text
    assert "MR gives a second material" in text
    assert "exact match" not in text


def test_a_given_taxonomy_replaces_a_label_that_is_partly_understood(run):
    write("table.csv", LABELLED)
    text = " ".join(str(run(*SUBMIT, "--taxonomy", "CR/LFM+CDN/HBET:4,7")).split())
    assert "reinforced concrete, moment frame, no seismic code, 4 to 7 storeys" in text
    assert "author2025.rc_mr_pc" in text


def test_a_curve_stored_under_an_older_reading_is_found_by_today_s(db, monkeypatch):
    older = {"C1-M": parse_taxonomy("M/XYZ"), "C1-L": parse_taxonomy("XYZ")}
    with monkeypatch.context() as patch:
        patch.setattr(curve_module, "parse_taxonomy", lambda text: older.get(text) or parse_taxonomy(text))
        store(*(curve(name[-1].lower(), name) for name in older))
    with sqlite3.connect(db) as link:
        assert link.execute("SELECT material FROM curve WHERE taxonomy = 'C1-M'").fetchall() == [("masonry",)]
    catalogue = Catalogue.open(db)

    def found(material):
        return {each.taxonomy: each.flags for each in catalogue.curves(materials=[material]) if each.taxonomy in older}

    assert found("masonry") == {}
    assert found("concrete") == {"C1-M": (), "C1-L": ()}


def test_a_curve_that_is_near_by_its_silence_shuts_out_no_close_proxy():
    walls = [curve(name, "W/LWAL/H:1", authors=name) for name in ("alba", "bravo")]
    store(*walls, curve("far", "W+WWD/LWAL/H:1", authors="Far"), curve("vague", "W/H:1", authors="Vague", im="SA(0.3)"))
    by_pga, by_both = (
        set(curves_by_class(model_of("W/LPB/H:1", combine="blend", im=im))["W/LPB/H:1"])
        for im in ("PGA", "PGA,SA(0.3)")
    )
    assert len(by_pga) > 1
    assert by_pga < by_both
    assert by_both - by_pga == {"user.vague"}


def test_a_design_that_an_entry_gives_only_in_words_is_read(full):
    catalogue = Catalogue.open()
    essential = catalogue.get("gem2016.rojas2010.383")
    assert "essential" in essential.notes.lower()
    levels = {"rojas2010.383": "CDH", "liao2006.262": "CDH", "liao2006.260": "CDL", "casotto2014.66": "CDN"}
    assert {name: catalogue.get(f"gem2016.{name}").building.code_level for name in levels} == levels
    (blend,) = curves_by_class(model_of("CR/LFINF+CDN/H:3", country="ITA", combine="blend")).values()
    assert essential.id not in blend
