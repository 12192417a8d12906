import math

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES, rows_of, write

import fragcat
from fragcat.fitting.methods.macroseismic import typologies
from fragcat.risk.urban import vimp, vimp_run


def test_table_9_of_vimp():
    fragcat.urban_vimp(EXAMPLES / "vimp.csv", regional="barcelona", out="o")
    rows = [{name: float(value) for name, value in row.items() if "_" in name} for row in rows_of("o/buildings.csv")]
    best = [(4.68, 1.11), (4.11, 1.51), (4.46, 1.81), (1.06, 1.01)]  # the last is one step from the printed pair
    assert np.array([(row["best_alpha"], row["best_beta"]) for row in rows]) == pytest.approx(np.array(best), abs=0.005)
    sides = [(0.77, 0.90), (0.68, 0.82), (0.66, 0.80), (0.39, 0.63)]
    assert np.array([(row["lower_mean"], row["upper_mean"]) for row in rows]) == pytest.approx(
        np.array(sides), abs=0.005
    )
    assert [row["best_p_above_0.8"] for row in rows[:2]] == pytest.approx([0.65, 0.46], abs=0.005)


def test_vimp_frequencies_against_monte_carlo():
    """An exponential hazard cut at 1,000 years, on soil."""
    hazard = write("h.csv", f"intensity,rate\n5,0.01\n9,{0.01 * math.exp(-6)}\n")
    result = fragcat.urban_vimp(
        write("b.csv", "typology,index,soil,value\nM31,0.833,soil,100\n"), hazard=hazard, return_period=1000
    )
    random, best = np.random.default_rng(0), result["curves"][1]
    intensity = np.minimum(5 + random.exponential(1 / 1.5, 200_000), 5 + math.log(10) / 1.5) + 0.5
    index = -0.04 + 1.08 * random.beta(4.6813, 1.11, 200_000)
    mean = 2.5 * (1 + np.tanh((intensity + 6.25 * index - 13.1) / 2.3))
    r = 8 * (0.007 * mean**3 - 0.052 * mean**2 + 0.2875 * mean)
    grades = 6 * random.beta(r, 8 - r)
    rates = 0.01 * np.array([np.mean(grades >= grade) for grade in range(1, 6)])
    assert [best[f"rate_grade_{k}"] for k in (1, 2, 3)] == pytest.approx(rates[:3], rel=0.02)
    assert best["annual_loss"] == pytest.approx(100 * rates @ np.diff([0, 0.035, 0.145, 0.305, 0.8, 1]), rel=0.02)
    assert result["loss_curve"][-1]["return_period"] == pytest.approx(1000)


def test_the_plain_index_method_and_indices_out_of_range(monkeypatch):
    stock = write("b.csv", "typology,modifier\nM31,0\nM31,0\nM32,0.5\n")
    whole = fragcat.urban_vimp(stock, intensity=8.475, out="o")
    assert float(rows_of("o/buildings.csv")[0]["mean_damage"]) == 2.5
    assert any("1 buildings have an index at or beyond" in each for each in whole["warnings"])
    monkeypatch.setattr(vimp_run, "CHUNK", 1)
    assert fragcat.urban_vimp(stock, intensity=8.475)["curves"] == whole["curves"]
    assert vimp.group_beta(0.5, 0.25 + 1.08**2 / 12).alpha == pytest.approx(1)


def test_the_chance_of_an_index_above_x_is_the_mean_over_a_group():
    stock = write("b.csv", "typology,index\nM31,0.833\nM33,0.75\n")
    result = fragcat.urban_vimp(stock, index_above="0.5,0.77")
    for index, scaled in (("0.5", 0.5), ("0.77", 0.75)):  # (x + 0.04) / 1.08, and the pairs of Table 9
        expected = (stats.beta.sf(scaled, 4.68, 1.11) + stats.beta.sf(scaled, 4.11, 1.51)) / 2
        assert result["curves"][1][f"p_above_{index}"] == pytest.approx(expected, abs=5e-4)


@pytest.mark.parametrize("given", ["high", "80", "nan"])
def test_an_x_that_is_no_index_is_refused(given):
    with pytest.raises(fragcat.InvalidInput, match=r"index.above"):
        fragcat.urban_vimp(EXAMPLES / "vimp.csv", index_above=given)


def test_the_share_of_buildings_above_the_threshold():
    """Intensity 7 comes 0.01 times a year. V = 1 has a mean grade of 2.7, and V = 0.1 of 0.04.

    So only the first reaches grade 2 in over half of the earthquakes, and none reaches grade 5 so often.
    """
    hazard = write("h.csv", "intensity,rate\n7,0.01\n7.1,0.0001\n")
    stock = write("b.csv", "typology,index\nM31,1\nM31,0.1\nM31,0.1\n")
    best = fragcat.urban_vimp(stock, hazard=hazard, threshold=0.005)["curves"][1]
    assert (best["above_grade_2"], best["above_grade_5"]) == pytest.approx((1 / 3, 0))


def test_a_strong_m33_has_less_damage_than_a_weaker_one():
    """The paper's search alone gives 0.40 fourteen times the rate of grade 4 of 0.46."""
    stock = write("b.csv", "id,typology,index,value\na,M33,0.40,1\nb,M33,0.46,1\nc,M33,0.50,1\nd,M33,0.55,1\n")
    fragcat.urban_vimp(stock, hazard=EXAMPLES / "hazard_intensity.csv", out="o")
    rows = rows_of("o/buildings.csv")
    assert [float(row["best_mean"]) for row in rows] == [0.40, 0.46, 0.50, 0.55]
    for grade in range(1, 6):
        rates = np.array([[float(row[f"{curve}_rate_grade_{grade}"]) for curve in vimp.CURVES] for row in rows])
        assert (np.diff(rates, axis=0) > 0).all()
        assert (np.diff(rates, axis=1) > 0).all()


def test_every_distribution_has_its_mean_and_lies_above_the_one_before():
    table = vimp.distributions()
    assert -0.04 + 1.08 * table.alphas / (table.alphas + table.betas) == pytest.approx(table.means)
    below = table.masses.cumsum(axis=1).reshape(len(typologies()), len(vimp.MEANS), -1)
    assert np.diff(below, axis=1).max() < 1e-12


@pytest.mark.parametrize("seed", range(4))
def test_more_shaking_a_higher_index_soil_or_a_higher_curve_never_gives_less_damage(seed):
    random = np.random.default_rng(seed)
    table = vimp.distributions()
    levels = np.sort(random.uniform(2, 11, 5))
    hazard = np.sort(10 ** random.uniform(-5, -1, 5))[::-1]
    rates = vimp.frequencies(levels, hazard)
    assert (vimp.frequencies(levels + random.uniform(0, 1), hazard) >= rates * (1 - 1e-9)).all()
    means = np.sort(random.uniform(-0.2, 1.2, 5000))
    for kind in range(len(typologies())):
        for reliability in (0, random.uniform(0, 10), 10):
            chosen = rates[:, table.three(np.full(len(means), kind), means, reliability)]
            for soil_curve_or_index in range(3):
                assert np.diff(np.log(chosen), axis=soil_curve_or_index).min() > -1e-9
