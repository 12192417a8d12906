"""The sums and the warnings of an annual run, on a curve that is linear so that every rate is exact."""

import math

import numpy as np
import pytest
from support import curve, rows_of, write

import fragcat
from fragcat.catalogue.formats import nrml
from fragcat.risk.integration import FineLevels, damage_rates
from fragcat.shaking.totals import Sums, percentiles

STATES = [
    {"name": "slight", "levels": [0.01, 1], "probabilities": [0.01, 1]},
    {"name": "collapse", "levels": [0.01, 1], "probabilities": [0.005, 0.5]},
]


def annual(hazard, **options):
    return fragcat.risk_annual(
        exposure=write("e.csv", "id,taxonomy,number,structural,town\na,user.a,10,1000,x\nb,user.a,30,5000,y\n"),
        hazard=write("h.csv", f"pga_g,rate\n{hazard}\n"),
        fragility=write("f.xml", nrml.write([curve("a", limit_states=STATES)])),
        consequences=write("c.csv", "limit_state,ratio\nslight,0.2\ncollapse,1\n"),
        integration="openquake",
        **options,
    )


def test_rates_probabilities_and_losses_by_asset_and_tag():
    # 0.04 a year at a mean of 0.4 g: slight has 0.016 and collapse 0.008, so the loss is 0.0032 + 0.0064 of the value.
    result = annual("0.2,0.05\n0.6,0.01", years=20, by="town", out="o")
    slight, collapse = -math.expm1(-0.32), -math.expm1(-0.16)
    assert result["annual_rates"] == pytest.approx({"slight": 0.016, "collapse": 0.008})
    assert result["probabilities"] == pytest.approx({"slight": slight, "collapse": collapse})
    shares = {"no_damage": 1 - slight, "slight": slight - collapse, "collapse": collapse}
    assert result["buildings"] == pytest.approx({name: 40 * share for name, share in shares.items()})
    assert (result["assets"], result["value"], result["loss"], result["loss_ratio"]) == pytest.approx(
        (2, 6000, 57.6, 0.0096)
    )
    of_y = next(row for row in rows_of("o/by_tag.csv") if "y" in row.values())
    for row in (of_y, rows_of("o/assets.csv")[1]):
        numbers = [float(row[name]) for name in ("buildings", "rate_slight", "collapse", "loss")]
        assert numbers == pytest.approx([30, 0.016, 30 * collapse, 48], rel=1e-5)
    told = " ".join(result["warnings"])
    assert "up to 55.6 % of the rate of collapse" in told  # 0.01 / (0.01 + 0.008)
    assert "gives 20.0 % slight at its first level" in told


@pytest.mark.parametrize(
    ("hazard", "told"), [("0.049,1.0115\n0.911,0.0115", False), ("0.051,1.0125\n0.909,0.0125", True)]
)
def test_the_ends_of_a_hazard_curve_may_leave_out_5_per_cent(hazard, told):
    # Collapse has a rate of 0.24 in both, of which 5 % is 0.012.
    warnings = " ".join(annual(hazard)["warnings"])
    assert ("ends too early" in warnings, "starts too late" in warnings) == (told, told)


def test_the_sum_over_three_levels():
    rates = damage_rates(np.array([[0.5, 0.2, 0.1], [0.1, 0.3, 0]]), np.array([[0.1], [0.5], [0.9]]))
    assert rates.ravel() == pytest.approx([0.3 * 0.3 + 0.1 * 0.7, 0.3 * 0.7])


def test_fine_levels_keep_the_curves_own_and_start_straight_from_zero():
    fine = FineLevels(np.array([0, 0.3, 0.31, 0.311]), is_intensity=False)
    assert fine.levels == pytest.approx([*np.arange(50) * 0.006, 0.3, math.sqrt(0.093), 0.31, 0.311])
    rates = fine.rates(np.array([[9.0, 4, 1, 0.5]]))[0]
    assert rates[[0, 25, 50, 51, 52, 53]] == pytest.approx([9, 6, 4, 2, 1, 0.5])


def test_weighted_percentiles():
    values, weights = np.array([40.0, 10, 30, 20, 50]), np.array([0.11, 0.05, 0.35, 0.44, 0.05])
    assert percentiles(values, weights=weights) == {"p5": 10, "p16": 20, "p50": 30, "p84": 30, "p95": 40}
    assert list(percentiles(np.array([0.0, 200])).values()) == pytest.approx([10, 32, 100, 168, 190])


def test_sums_grow_with_their_groups():
    sums = Sums(1)
    for groups in ([0, 0], [2], [1, 3], [9, 2]):
        sums.add(np.array(groups), np.full((len(groups), 1), 2.0))
    assert sums.rows(11).ravel().tolist() == [4, 2, 4, 2, 0, 0, 0, 0, 0, 2, 0]
