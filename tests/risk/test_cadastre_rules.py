"""The cadastre's default rules, and its material column."""

import math

import numpy as np
import pytest
from support import rows_of, shared, write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.exposure.classes.materials import material_of
from fragcat.fitting.spectra import named_spectrum
from fragcat.modelling.matching import PROXY, match
from fragcat.modelling.reference_shaking import over_pga
from fragcat.risk.urban.cadastre import Assumptions, Town
from fragcat.risk.urban.rules import IBERIA, Rules
from fragcat.risk.urban.stock import read_stock
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.workers import working

SHAKING = {"pga": 0.184, "spectrum": "ec8-1-C", "workers": 1}
SOURCE_STOREYS = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 8: 10, 16: 16}  # by the lowest of a class
CITY = [
    ("Stone", 2000, 4),
    ("Reinforced concrete", 2022, 4),
    ("Steel", 1930, 2),
    ("Timber", 1983, 1),
    ("Brick", 1966, 2),
]


def stock(buildings):
    rows = [f"{material},{year},{storeys},{100 * storeys}" for material, year, storeys in buildings]
    return write("b.csv", "\n".join(["material,year,storeys,floor_area_m2", *rows]))


def class_fits(buildings, spectrum, draws=400):
    town = Town(Rules(IBERIA), Assumptions(named_spectrum(spectrum), 0.2, [0.1, 0.2, 0.5, 1], draws=draws), True)
    with working(1, None) as workers:
        return town.run(read_stock(stock(buildings), {}, None, 1000), workers).fits()


def medians(fit):
    return [state.state.median for state in fit.states]


def test_every_year_and_height_has_one_rule():
    years, storeys = (grid.ravel() for grid in np.meshgrid(np.r_[1, 1950:2000, 2200], np.r_[1:20, 200]))
    rules = Rules(IBERIA)
    for material, highest in {"unstated": 200, "concrete": 200, "masonry": 15, "stone": 15, "adobe": 15}.items():
        shares = rules.shares(years, storeys, [material] * len(years))
        assert np.count_nonzero(shares, axis=1).tolist() == (storeys <= highest).tolist()


def test_a_default_rule_by_hand():
    # Brick of two storeys: Sdy = 4.61 mm at 0.169 g, and Sdu = 23.7 mm at 0.21 g. So d*y = 5.728 mm, and Γ / H = 0.18968.
    rules = Rules(IBERIA)
    row = rules.classes.index("PCODE.MA.2")
    assert rules.capacities.strength[row] == pytest.approx(0.21, rel=1e-3)
    assert rules.capacities.thresholds[row] == pytest.approx([0.000761, 0.001087, 0.001939, 0.004495], rel=4e-3)


def test_the_default_rules_are_their_sources():
    import openpyxl

    workbook = openpyxl.load_workbook(shared("data", "esrm20", "European_Building_Vulnerability_Database.xlsx"), True)
    database = list(workbook["Database"].iter_rows(values_only=True))
    workbook.close()
    for rule in rows_of(IBERIA):
        source = database[int(rule["source_row"]) - 1]
        assert source[1] == "LESSLOSS Deliverable Report D84"
        assert rule["taxonomy"].startswith(source[2])
        period_s, ultimate_m, ultimate_g = source[15], source[17], source[21]
        storeys = SOURCE_STOREYS[int(rule["storeys_min"])]
        shape = np.sin(np.pi / 2 * np.arange(1, storeys + 1) / storeys)
        reach = 3 * storeys * (shape**2).sum() / shape.sum()
        strength = float(rule["coefficient"]) * float(rule["gamma_1"]) * float(rule["gamma_2"])
        our_period_s = 2 * math.pi * math.sqrt(float(rule["yield_drift"]) * reach / 9.81 / strength)
        ours = (our_period_s, float(rule["complete"]) * reach, strength)
        assert ours == pytest.approx((period_s, ultimate_m, ultimate_g), rel=0.006)  # three figures are kept


@pytest.mark.parametrize("spectrum", ["ec8-1-A", "ec8-1-B", "ec8-1-C", "ec8-1-D", "ncse02-I", "ncse02-II", "ncse02-IV"])
def test_older_is_never_safer(spectrum):
    for heights in ((1, 2, 3, 4, 5, 8, 16), (7, 15, 30)):
        complete = []
        for year in (1900, 1960, 1980, 2005):
            fits = class_fits([("", year, storeys) for storeys in heights], spectrum)
            by_height = sorted(fits, key=lambda fit: parse_taxonomy(fit.taxonomy).storeys)
            complete.append([medians(fit)[-1] for fit in by_height])
        assert np.diff(complete, axis=0).min() >= 0


@pytest.mark.filterwarnings("ignore:.*flagged")
def test_a_class_past_the_last_corner_is_not_saved():
    town = stock([("", 2005, 2), ("", 2005, 60)])
    result = fragcat.urban_cadastre(town, pga=0.2, spectrum="ec8-2-C", save="town", workers=1)
    assert len(result["saved"]) == 1
    assert "No curve is saved for HCODE.RC.16-up" in " ".join(result["warnings"])


def test_old_masonry_is_not_the_safest_class():
    heights = {1900: (2, 4, 7), 1960: (4, 9), 1980: (2, 5, 9), 2005: (2, 5, 9)}
    town = stock([("", year, storeys) for year in heights for storeys in heights[year]])
    result = fragcat.urban_cadastre(town, **SHAKING, draws=500)
    loss = {each["name"]: each["loss_ratio"] for each in result["by_class"]}
    assert min(loss[name] for name in loss if "PCODE" in name) > max(loss[name] for name in loss if "PCODE" not in name)
    assert loss["PCODE.MA.4"] > loss["PCODE.RC.4"]
    # Two storeys of brick: T* = 0.3313 s and μ = 23.7 / 5.728, so PGA = 0.21 (1 + 3.138 · 0.3313 / 0.6) / 2.5 = 0.2295 g.
    (brick,) = class_fits([("", 1900, 2)], "ec8-1-C", 4000)
    assert medians(brick)[-1] == pytest.approx(0.2295, rel=0.03)
    assert "For 11 of 11 buildings the material is presumed" in " ".join(result["warnings"])


def test_complete_medians_against_the_public_collections(full):
    """Exact and near matches, brought to PGA by the spectrum that the classes are run with."""
    published = [
        curve
        for curve in Catalogue.open(full).curves()
        if len(curve.limit_states) >= 4
        and curve.limit_states[-1].lognormal
        and over_pga(curve.im)
        and not curve.blocked
    ]
    kinds = [("brick", 1900), ("stone", 1900), ("adobe", 1900), ("rc", 1960), ("rc", 1980), ("rc", 2005)]
    fits = class_fits([(*kind, storeys) for kind in kinds for storeys in SOURCE_STOREYS.values()], "ec8-1-B", 2000)
    assert len(fits) == len(set(Rules(IBERIA).classes))
    unmatched, below = set(), set()
    for fit in fits:
        building = parse_taxonomy(fit.taxonomy)
        same_material = [curve for curve in published if curve.building.material == building.material]
        matching = [curve for curve in same_material if match(building, curve.building).match != PROXY]
        others = [curve.limit_states[-1].median / over_pga(curve.im) for curve in matching]
        if not others:
            unmatched.add(fit.name)
            continue
        assert medians(fit)[-1] <= max(others), fit.name
        if medians(fit)[-1] < min(others):
            below.add(fit.name)
    # The shortfalls that docs/urban.md states.
    assert below == {f"PCODE.ADOBE.{storeys}" for storeys in (1, 2, 3, 4)}
    assert unmatched == {"PCODE.ADOBE.5-7", "PCODE.ADOBE.8-15", "PCODE.STONE.8-15", "PCODE.MA.8-15"}


@pytest.mark.parametrize(
    ("material", "words"),
    [
        ("concrete", ["Hormigón  Armado", "CR/LFM+CDL", "RC"]),
        ("masonry", ["FÁBRICA", "ladrillo", "MUR+CLBRS"]),
        ("stone", ["Piedra", "MUR+STRUB/LWAL"]),
        ("adobe", ["Adobe", "MUR+ADO"]),
        ("confined", ["MCF"]),
        ("earth", ["tapial", "EU+ETR"]),
        ("steel", ["acero", "S/LFM"]),
        ("unstated", ["", "Desconocido"]),
        ("unknown", ["mixta", "M", "3", "CR+PC", "brick and steel", "CR+XYZ"]),
    ],
)
def test_words_for_materials(material, words):
    assert {material_of(word) for word in words} == {material}


def test_the_material_sets_the_class_or_the_building_is_listed():
    result = fragcat.urban_cadastre(stock([*CITY, ("mixta", 1990, 2), ("", 1966, 2)]), **SHAKING, out="o")
    assert [row["taxonomy"] for row in rows_of("o/exposure.csv")] == [
        "MUR+ST/LWAL+CDN/HEX:4",
        "CR/LFM+CDM/HEX:4",
        "MUR/LWAL+CDN/HEX:2",
        "CR/LFM+CDN/HEX:2",
    ]
    assert [(row["material"], row["reason"]) for row in rows_of("o/excluded.csv")] == [
        ("Steel", "no rule for steel"),
        ("Timber", "no rule for wood"),
        ("mixta", "unknown material"),
    ]
    warnings = " ".join(result["warnings"])
    assert "mixta" in warnings
    assert "For 1 of 4 buildings" in warnings
    assert fragcat.urban_cadastre("b.csv", rules="o/rules.csv", **SHAKING)["loss"] == result["loss"]


def test_rules_without_materials_say_that_they_ignore_them():
    result = fragcat.urban_cadastre(stock(CITY), rules="granada", **SHAKING)
    assert "material is ignored" in " ".join(result["warnings"])


def test_unknown_materials_are_named_in_refusals():
    with pytest.raises(fragcat.InvalidInput, match=r"not understood: .mixta. \(2\)"):
        fragcat.urban_cadastre(stock([("mixta", 1990, 2)] * 2), **SHAKING)
    rules = write("r.csv", IBERIA.read_text(encoding="utf-8").replace(",stone,", ",granite,"))
    with pytest.raises(fragcat.InvalidInput, match=r"material is .granite"):
        fragcat.urban_cadastre(stock(CITY), rules=rules, **SHAKING)
