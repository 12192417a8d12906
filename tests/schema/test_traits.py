import pytest

from fragcat.schema.same_class import class_key
from fragcat.schema.taxonomy import glossary, parse_taxonomy
from fragcat.schema.traits import (
    DESIGNS,
    Kind,
    design_of,
    has_soft_storey,
    has_weak_mortar,
    is_precast,
    kind_of,
    storeys_of,
)

KINDS = {
    Kind.EARTH: ["MUR+ADO", "MR+ADO", "EU+ETR", "ER", "ETC"],
    Kind.RUBBLE: ["MUR+STRUB", "MUR+ST99", "M+ST", "MR+STRUB"],
    Kind.MASONRY: ["MUR", "M99", "MUR+STDRE", "MUR+CLBRS", "CU/LWAL", "URML"],
    Kind.REINFORCED_MASONRY: ["MR", "MCF+CB", "MCF+ST", "RM1L"],
    Kind.BARE_FRAME: ["CR/LFM", "CR+PC/LPB", "CR/LFLS", "C1-M"],
    Kind.INFILLED_FRAME: ["CR/LFINF(MUR+ADO)", "CR", "C99", "CR/LFLSINF"],
    Kind.CONCRETE_WALL: ["CR/LWAL", "SRC/LDUAL"],
    Kind.STEEL: ["S/LFINF", "S1-M"],
    Kind.TIMBER: ["W", "W+WLI", "W1"],
    Kind.LIGHT_TIMBER: ["W+WWD", "W+WBB"],
    None: ["INF", "MH", "MATO", "UNK", "ME"],
}


@pytest.mark.parametrize("kind", KINDS)
def test_kinds(kind):
    assert {text: kind_of(parse_taxonomy(text)) for text in KINDS[kind]} == dict.fromkeys(KINDS[kind], kind)


@pytest.mark.parametrize(
    ("codes", "steps"),
    [
        ("", None),
        ("ERN", (0, 0)),
        ("DUL", (0, 1)),
        ("DUC", (2, 3)),
        ("ERS", (3, 3)),
        ("CDN+DUL", (0, 0)),
        ("CDH+DUC", (3, 3)),
        ("CDH+DUL", (1, 1)),
        ("CDH+ERL", (1, 1)),
        ("CDN+DUM", (0, 0)),
    ],
)
def test_the_weakest_of_a_design_s_codes_holds(codes, steps):
    assert design_of(parse_taxonomy(f"CR/LFM/{codes}")) == steps


def test_every_code_of_design_has_its_steps():
    attributes = ("ductility", "code_level", "resistance")
    assert set(DESIGNS) == {name for name, code in glossary().items() if code.attribute in attributes}


def test_storeys():
    heights = ["", "H:3", "HBET:4,7", "HBET:8-"]
    assert [storeys_of(parse_taxonomy(f"CR/{height}")) for height in heights] == [None, 3, 5.5, 8]


@pytest.mark.parametrize(
    ("test", "with_it", "without"),
    [
        (has_soft_storey, "CR/IRIR+IRVP:SOS", "CR/IRIR+IRVP:SET"),
        (has_soft_storey, "CR/IRI(SOS)", "CR/IRI"),
        (has_weak_mortar, "MUR+MOM", "MUR+MOL"),
        (is_precast, "CR+PCPS", "CR+CIP"),
    ],
)
def test_weaknesses_tell_classes_apart(test, with_it, without):
    weak, plain = parse_taxonomy(with_it), parse_taxonomy(without)
    assert test(weak)
    assert not test(plain)
    assert weak != plain


@pytest.mark.parametrize("spelling", ["C1-M-PC", "C1_M_PC", "C1 M PC", "C1.M.PC"])
def test_a_hazus_rise_may_stand_apart(spelling):
    assert parse_taxonomy(spelling) == parse_taxonomy("CR/LFM+CDN/HBET:4,7")
    assert class_key(spelling) == class_key("C1M-PC")


def test_a_hazus_code_level_is_no_rise():
    assert parse_taxonomy("C1-MC") == parse_taxonomy("CR/LFM+CDM")
    assert class_key("C1-MC") != class_key("C1M")
