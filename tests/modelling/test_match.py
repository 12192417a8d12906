"""Match, and the choice that it leads to. Expected values are an engineer's reading of each pair of classes."""

import json
import shutil
from pathlib import Path

import pytest
from support import RELEASED, curve, lognormal, rows_of, shared, store, write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.modelling.matching import match
from fragcat.schema.taxonomy import parse_taxonomy

SPECTRAL = "PGA,SA(0.3),SA(0.6),SA(1.0)"


@pytest.mark.parametrize(
    ("wanted", "made_for", "level", "differences"),
    [
        ("MUR+CL/LWAL+CDN/H:2", "MUR/LWAL+DNO/HBET:1,3", "exact", []),
        ("CR/LFINF+CDL/HBET:3-5", "CR/LFINF+DUL/H:4", "exact", []),
        ("CR/LFM+CDM/H:2", "CR_LFM-CDM-5_H2", "exact", []),
        ("MUR/LWAL/H:3", "MUR/LWAL/H:2", "near", [("storeys", "stronger")]),
        ("CR/LFM/H:4", "CR/LFM/H:5", "near", [("storeys", "uncertain")]),
        ("CR/LFM+CDM/H:4", "CR/LFM+CDL/H:4", "near", [("design", "weaker")]),
        ("CR/LFM/H:4", "CR/LFM+DUC/H:4", "near", [("design", "stronger")]),
        ("MUR+CL/H:2/FW", "MUR+CL/H:2/FC", "near", [("floor", "uncertain")]),
        ("MUR+ST/H:2", "MUR+STRUB/H:2", "near", [("technology", "weaker")]),
        ("MUR+ST/H:2", "MUR/H:2", "proxy", [("technology", "stronger")]),
        ("MUR+CL+MOM/H:2", "MUR+CL/H:2", "near", [("mortar", "stronger")]),
        ("MUR+CL+MOM/H:2", "MUR+CL+MOC/H:2", "proxy", [("mortar", "stronger")]),
        ("MUR+CL+MOC/H:2", "MUR+CL+MOL/H:2", "near", [("mortar", "weaker")]),
        ("MUR+STRUB+MOM/H:2", "MUR+STRUB/H:2", "exact", []),
        ("W/H:1/RES", "W/EDU", "proxy", [("use", "uncertain")]),
        ("W/H:1/EDU2", "W/EDU", "exact", []),
        ("W/LPB+DUM/H:2", "W", "near", [("lateral system", "uncertain"), ("design", "uncertain")]),
        ("CR+PC/LWAL/H:9", "CR+PC/LWAL", "proxy", [("storeys", "uncertain")]),
        ("MCF/H:2", "M99/H:2", "near", [("reinforcement", "uncertain")]),
        ("CR/LWAL/HBET:3-5", "CR/LWAL/H:1", "proxy", [("storeys", "uncertain")]),
        ("CR/LFM+CDN/H:1", "CR/LFM+CDM/H:1", "proxy", [("design", "stronger")]),
        ("CR/LFM+CDL/H:1", "CR_LFM-CDL-30_H1", "proxy", [("design force", "stronger")]),
        ("CR/LFM+CDL+LFC:20/H:1", "CR_LFM-CDL-15_H1", "near", [("design force", "weaker")]),
        ("MUR+ADO/H:1", "MCF/H:1", "proxy", [("reinforcement", "stronger"), ("technology", "stronger")]),
        ("MUR/H:1", "MUR+STRUB/H:1", "proxy", [("technology", "weaker")]),
        ("MUR+CL/H:1", "MUR+CB/H:1", "proxy", [("technology", "uncertain")]),
        ("M/H:1", "MR/H:1", "proxy", [("reinforcement", "stronger")]),
        ("CR+PC/LFM/H:1", "CR/LFM/H:1", "proxy", [("technology", "uncertain")]),
        ("CR/LFM/H:1", "CR/LDUAL/H:1", "proxy", [("lateral system", "uncertain")]),
        ("CR", "CR/LDUAL/H:10", "proxy", [("lateral system", "uncertain"), ("storeys", "uncertain")]),
        ("CR/LFINF/H:4", "CR/LFINF/H:4/SOS", "proxy", [("regularity", "weaker")]),
        ("MIX(MUR+CR)/H:2", "MUR/H:2", "proxy", [("material", "uncertain"), ("taxonomy", "uncertain")]),
    ],
)
def test_what_differs_and_which_way(wanted, made_for, level, differences):
    fit = match(parse_taxonomy(wanted), parse_taxonomy(made_for))
    assert (fit.match, [(each.attribute, each.effect) for each in fit.differences]) == (level, differences)


def chosen(taxonomy, country="ESP", **options):
    options = {"as_of": 2026, "out": "m", "overwrite": True} | options
    return fragcat.model(write("e.csv", f'taxonomy\n"{taxonomy}"\n'), country=country, **options)["classes"][0]


def old(name, taxonomy):
    """A curve that the index puts far below one of today."""
    return curve(name, taxonomy, year=1990, places=("JPN",))


@pytest.mark.parametrize(
    ("wanted", "right", "wrong"),
    [
        ("EU/LWAL/H:1", "EU/LWAL/H:3", "ER/LWAL/H:1"),
        ("EU/LWAL/HBET:3-5", "EU/LWAL/H:4", "EU/LWAL/H:1"),
        ("EU/LWAL+CDM/H:1", "EU/LWAL+CDN/H:2", "EU/LWAL+CDH/H:1"),
        ("E", "EU/H:2", "ER+DUH/H:10"),
    ],
    ids=["kind before storeys", "storeys inside the range", "never a better design", "ordinary for a vague class"],
)
def test_match_comes_before_the_index(wanted, right, wrong):
    store(old("right", right), curve("wrong", wrong, year=2026))
    assert fragcat.select(wanted, country="ESP", as_of=2026)["candidates"][0]["id"] == "user.wrong"
    each = chosen(wanted)
    assert each["curves"] == ["user.right"]
    assert each["passed_over"][0]["reason"].startswith("matches less well")
    assert chosen(wanted, combine="weighted")["curves"] == chosen(wanted, combine="blend")["curves"] == ["user.right"]


def test_the_spread_tries_no_other_kind():
    store(old("right", "EU/H:1"), old("next", "EU/H:2"), curve("wrong", "ER/H:1", year=2026))
    exposure = write("e.csv", "lon,lat,taxonomy,number,structural\n0,0,EU/H:1,1,100\n")
    (each,) = fragcat.risk_spread(exposure=exposure, ground_motion="PGA=0.3", country="ESP")["classes"]
    assert [option["id"] for option in each["alternatives"]] == ["user.right", "user.next"]


def test_the_worst_class_leaves_a_gap_rather_than_take_another_kind():
    store(old("right", "EU/H:1"), curve("wrong", "ER/H:1", year=2026))
    weights = write("w.toml", "[classes]\nA = 50\nB = 40\nC = 30\nD = 20\nE = 15\n")
    assert fragcat.select("EU/H:1", country="ESP", as_of=2026, weights=weights)["candidates"][0]["class"] == "D"
    assert chosen("EU/H:1", worst_class="D", weights=weights)["curves"] == []


def test_a_proxy_is_declared_on_the_first_screen():
    store(curve("wrong", "ER/H:1"))
    result = fragcat.model(write("e.csv", "taxonomy,number\nEU/H:1,1\nMUR/H:1,3\n"), country="ESP", out="m")
    assert "proxy 25.0 %" in "".join(str(result).splitlines()[:4])
    assert result["classes"][1]["differences"] == [
        {"attribute": "reinforcement", "class": "unreinforced earth", "curve": "reinforced earth", "effect": "stronger"}
    ]
    assert [row["match"] for row in rows_of("m/classes.csv")] == ["exact", "proxy"]


def test_adobe_is_named_for_earth_and_stands_in_only_when_asked():
    store(curve("adobe", "MUR+ADO/LWAL/H:1"), curve("confined", "MCF/LWAL/H:1", year=2026))
    without = chosen("ER+ETR/H:1")
    assert (without["curves"], without["nearest"][0]["id"]) == ([], "user.adobe")
    served = chosen("ER+ETR/H:1", stand_ins=True)
    assert [served[name] for name in ("curves", "basis", "match", "class")] == [
        ["user.adobe"],
        "stand-in",
        "proxy",
        None,
    ]
    assert "byte for byte" in str(fragcat.model("m/model.lock", out="again"))


def test_a_released_lock_gives_its_old_curves():
    """The release gave this moment frame a dual system."""
    shutil.copytree(RELEASED / "model-1", "old")
    fragcat.import_curves("old/curves.csv")
    rebuilt = fragcat.model("old/model.lock", out="rebuilt")
    locked = json.loads(Path("old/model.lock").read_text())["files"]
    assert set(rebuilt["differs"]) <= {"classes.csv", "report.html"} < set(locked)
    frame = rebuilt["classes"][0]
    assert (frame["curves"], frame["match"]) == (["user.made2025.dual"], "proxy")
    assert "built anew" in frame["warnings"][0]


def test_the_blend_by_hand():
    """Three voices, newest first: weights 6/11, 3/11 and 2/11. A study's second curve has no voice."""
    store(
        curve("a", "EU/H:1", year=2025, authors="First", limit_states=lognormal((0.1, 0.2, 0.3, 0.8))),
        curve("a2", "EU/H:2", year=2025, authors="First"),
        curve("b", "EU/H:2", year=2018, limit_states=lognormal((0.01, 0.02, 0.03, 0.08))),
        curve("c", "EU/H:1", year=2000, limit_states=lognormal((1, 2, 3, 8))),
    )
    result = fragcat.model(write("e.csv", "taxonomy\nEU/H:1\n"), country="ESP", as_of=2026, combine="blend", out="m")
    (each,) = result["classes"]
    assert (each["curves"], each["match"]) == (["user.a", "user.c", "user.b"], "near")
    assert json.loads(Path("m/pelicun/fragility.json").read_text())["user.a"]["RoundUpToIntegerQuantity"] == "False"
    assert each["weights"] == pytest.approx([6 / 11, 3 / 11, 2 / 11])
    assert "user.b reaches complete at 10 times less shaking" in each["warnings"][0]
    assert "100 % of the buildings have a blend in which one far weaker" in " ".join(result["warnings"])
    # At 0.3 g the three give a half, nothing and all for extensive damage.
    assert (result["comparison"]["best"], result["comparison"]["blend"]) == pytest.approx((0.5, 5 / 11), abs=1e-5)
    assert "byte for byte" in str(fragcat.model("m/model.lock", out="again"))


def test_a_blend_has_five_voices_at_most_and_is_never_padded():
    store(
        curve("lone", "ER/H:1"),
        *(curve(f"c{i}", "EU/H:1", limit_states=lognormal(dispersion=0.3 + i / 10)) for i in range(7)),
    )
    assert len(chosen("EU/H:1", combine="blend")["curves"]) == 5
    alone = chosen("ER/H:1", combine="blend")
    assert alone["curves"] == ["user.lone"]
    assert "Only one independent study" in alone["warnings"][0]


def test_a_doubted_curve_neither_wins_nor_pads_a_blend():
    store(old("sound", "EU/H:2"), curve("flat", "EU/H:1", year=2026, limit_states=lognormal(dispersion=3)))
    each = chosen("EU/H:1", combine="blend")
    assert each["curves"] == ["user.sound"]
    assert "dispersion of 3.00" in each["passed_over"][0]["reason"]


def test_studies_that_share_a_method_and_data_are_one_voice():
    store(
        curve("treq", "EU/H:1", authors="Martins and Silva", year=2020),
        curve("esrm", "EU/H:1", authors="Romão et al.", year=2021, limit_states=lognormal(dispersion=0.7)),
    )
    assert len(chosen("EU/H:1", combine="blend")["curves"]) == 1


@pytest.mark.parametrize(
    ("country", "taxonomy", "stated"),
    [
        ("PAK", "MUR+ADO/LWAL+CDN/H:1", {"material_code": "MUR", "technology": "adobe", "storeys": (1, 1)}),
        ("BRA", "MUR/LWAL+DNO/H:2", {"material_code": "MUR", "technology": None, "storeys": (2, 2)}),
        ("CHN", "CR/LFM+DUL/H:1", {"system": "LFM"}),
        ("ITA", "CR+PC/LFM+CDL/H:1", {"technology": "precast", "system": "LFM"}),
        ("ISL", "CR/LWAL+CDL/HBET:3-5", {"system": "LWAL", "storeys": (4, 4)}),
        ("ESP", "CR/LFM+CDN/H:1", {"system": "LFM", "lateral_force": None, "code_level": "CDN"}),
    ],
)
def test_real_classes_get_their_own_kind(full, country, taxonomy, stated):
    each = chosen(taxonomy, country)
    made_for = parse_taxonomy(fragcat.show(each["sources"][0])["taxonomy"])
    assert {name: getattr(made_for, name) for name in stated} == stated
    assert each["match"] == "exact"


def contradicts(wanted, made_for):
    """Written apart from the product's rules: other storeys, another system or reinforcement, or unasked rubble or adobe."""
    if wanted.storeys and made_for.storeys:
        (low, high), (its_low, its_high) = wanted.storeys, made_for.storeys
        if its_low > high or its_high < low:
            return True
    name = "material_code" if wanted.material == "masonry" else "system"
    kinds = {getattr(wanted, name), getattr(made_for, name)} - {None, "M"}
    return len(kinds) > 1 or (not wanted.technology and made_for.technology_code in ("ADO", "STRUB"))


@pytest.mark.heavy
@pytest.mark.parametrize("im", ["PGA", SPECTRAL])
def test_few_buildings_of_two_continents_are_contradicted_and_none_in_silence(full, im):
    result = fragcat.model(shared("data", "exposure", "classes_europe_americas.csv"), im=im, as_of=2026, out="m")
    classes = {each.id: each.building for each in Catalogue.open().curves()}
    contradicted = [
        each
        for each in result["classes"]
        if each["curves"] and contradicts(parse_taxonomy(each["taxonomy"]), classes[each["curves"][0]])
    ]
    assert sum(each["share"] for each in contradicted) < 0.05
    assert [each["taxonomy"] for each in contradicted if each["match"] == "exact" or not each["differences"]] == []
    assert result["coverage"] >= 0.9943
