"""What the statistical fits report beside their curves, against values worked by hand."""

import math

import numpy as np
import pytest
from support import phi

from fragcat import InvalidInput
from fragcat.fitting.methods import ida, macroseismic, observed, stripes
from fragcat.fitting.sampling import uniform_draws

Z90 = 1.2815516  # Φ⁻¹(0.9)


def floats(*values):
    return np.array(values, dtype=float)


def test_a_newton_step_solves_its_two_equations():
    # 5 a + 3 b = 31 and 3 a + 7 b = 55
    assert stripes.newton_step((31, 55), (5, 3, 7)) == pytest.approx((2, 7))


def test_the_likelihood_and_pearsons_test_of_three_stripes():
    fit = stripes.fit_stripes(floats(0.2, 0.4, 0.8), floats(100, 100, 100), floats(10, 50, 90), resamples=20)
    assert fit.states[0].state.lognormal == pytest.approx((0.4, math.log(2) / Z90))
    assert fit.diagnostics == pytest.approx(
        {
            "stripes": 3,
            "analyses": 300,
            "exceedances": 150,
            "log_likelihood": 20 * math.log(0.1) + 180 * math.log(0.9) + 100 * math.log(0.5),
            "goodness_of_fit_p": 1,
        },
        abs=1e-4,
    )
    assert (fit.warnings, fit.data_range) == ([], (0.2, 0.8))


def test_pearsons_p():
    # χ² = 3² / 1.6 + 2² / 5 + 1² / 0.8 + 0, and with two degrees of freedom p = exp(-χ² / 2)
    p = stripes._pearson_p(floats(10, 20, 5, 10), floats(5, 8, 5, 9), floats(0.2, 0.5, 0.8, 0.9))
    assert p == pytest.approx(math.exp(-7.675 / 2))
    assert stripes._pearson_p(floats(10, 20, 4), floats(5, 8, 4), floats(0.2, 0.5, 0.8)) is None
    assert stripes._pearson_p(floats(10, 20), floats(5, 8), floats(0.2, 0.5)) is None


@pytest.mark.parametrize(
    ("levels", "counts", "words"), [((0.2, 0.8), (10, 90), "two stripes"), ((0.1, 0.2, 0.4), (5, 90, 60), "poorly")]
)
def test_doubtful_stripes_get_one_warning(levels, counts, words):
    (warning,) = stripes.fit_stripes(floats(*levels), np.full(len(levels), 100.0), floats(*counts)).warnings
    assert words in warning


def test_a_resample_that_does_not_rise_has_no_median():
    medians, dispersions = stripes.parameters(floats(1, 1, 1), floats(0.5, 0, -0.5))
    assert medians == pytest.approx([math.exp(-2), math.nan, math.nan], nan_ok=True)
    assert dispersions.tolist() == [2, math.inf, math.inf]


def test_three_records_give_the_mean_and_deviation_of_their_logarithms():
    fit = ida.fit_ida(floats(0.8, 0.2, 0.4), np.zeros(3, dtype=bool))
    assert fit.states[0].state.lognormal == pytest.approx((0.4, math.log(2) * math.sqrt(2 / 3)))
    gap = 1 / 3 - phi(-math.sqrt(1.5))
    assert fit.diagnostics == pytest.approx({"records": 3, "censored": 0, "largest_gap_to_data": gap})
    assert fit.data_range == (0.2, 0.8)


def test_kaplan_meier_with_a_tie_and_an_early_stop():
    # 6 records stand at 0.1; one stops at 0.2; then 4 and 3 stand at 0.3, and 2 at 0.5.
    fit = ida.fit_ida(floats(0.1, 0.2, 0.3, 0.3, 0.5, 0.6), np.array([False, True, False, False, False, True]))
    expected = [(0.1, 1 / 6), (0.3, 3 / 8), (0.3, 7 / 12), (0.5, 19 / 24)]
    assert np.array(fit.states[0].points) == pytest.approx(np.array(expected))


def test_the_interval_of_five_records_is_students():
    logs = floats(-2, -1, 0, 1, 2) * 0.3  # s = 0.3 √2.5; t(0.95, 4) = 2.132; χ²(4) = 0.711 and 9.488
    record = ida.fit_ida(0.5 * np.exp(logs), np.zeros(5, dtype=bool)).states[0].record()
    half = 2.132 * 0.3 * math.sqrt(2.5 / 5)
    assert record["median_interval"] == pytest.approx([0.5 * math.exp(-half), 0.5 * math.exp(half)], rel=0.06)
    assert record["dispersion_interval"] == pytest.approx([(0.9 / 9.488) ** 0.5, (0.9 / 0.711) ** 0.5], rel=0.1)


def test_a_survey_at_two_levels_has_a_closed_form():
    # 50 % and 10 % reach the two states at 0.2 g, and 90 % and 50 % at 0.8 g: each z rises by Φ⁻¹(0.9).
    im, damage = floats(0.2, 0.2, 0.2, 0.8, 0.8, 0.8, 5), np.array([0, 1, 3, 0, 1, 3, 2])
    fit = observed.fit_observed(im, damage, floats(50, 40, 10, 10, 40, 50, 0), ["a", "b", "c"])
    assert [each.state.name for each in fit.states] == ["a", "c"]
    dispersion = math.log(4) / Z90
    assert np.array([each.state.lognormal for each in fit.states]) == pytest.approx(
        np.array([(0.2, dispersion), (0.8, dispersion)]), rel=1e-4
    )
    assert np.array(fit.states[1].points) == pytest.approx(np.array([(0.2, 0.1), (0.8, 0.5)]))
    best = 100 * math.log(0.5) + 80 * math.log(0.4) + 20 * math.log(0.1)
    unrelated = 120 * math.log(0.3) + 80 * math.log(0.4)
    expected = {"buildings": 200, "log_likelihood": best, "pseudo_r_squared": 1 - best / unrelated}
    assert fit.diagnostics == pytest.approx(expected)
    assert "No building tells b from" in fit.warnings[0]
    assert fit.data_range == (0.2, 0.8)


def test_the_information_of_a_survey_is_the_curvature_of_its_likelihood():
    x, grade, counts = floats(-1.3, -0.2, 0.4, 0.7, 1.5), np.array([0, 2, 1, 0, 2]), floats(3, 5, 7, 2, 11)
    theta, nudges = floats(-0.3, 0.8, 1.4), 1e-3 * np.eye(3)

    def log_likelihood(at):
        cuts = [-math.inf, *at[:2], math.inf]
        chances = [
            phi(cuts[g + 1] - at[2] * each) - phi(cuts[g] - at[2] * each) for each, g in zip(x, grade, strict=True)
        ]
        return counts @ np.log(chances)

    def slope(at):
        return np.array([log_likelihood(at + nudge) - log_likelihood(at - nudge) for nudge in nudges]) / 2e-3

    ours = observed._likelihood(theta, x, grade, counts)
    assert ours.value == pytest.approx(log_likelihood(theta))
    assert ours.gradient == pytest.approx(slope(theta), abs=1e-3)
    curvature = np.array([slope(theta + nudge) - slope(theta - nudge) for nudge in nudges]) / 2e-3
    assert ours.information == pytest.approx(-curvature, abs=1e-3)


def test_a_survey_needs_ten_buildings():
    im, damage = floats(0.2, 0.2, 0.8, 0.8), np.array([0, 1, 0, 1])
    fit = observed.fit_observed(im, damage, floats(4, 1, 1, 4), ["a"])
    assert fit.states[0].state.median == pytest.approx(0.4)
    with pytest.raises(InvalidInput, match="too few"):
        observed.fit_observed(im, damage, floats(3, 1, 1, 4), ["a"])


@pytest.mark.parametrize(("grade", "words"), [(0, "No building was damaged"), (1, "the same damage")])
def test_a_survey_of_one_grade_is_refused(grade, words):
    with pytest.raises(InvalidInput, match=words):
        observed.fit_observed(floats(0.2, 0.8), np.array([grade, grade]), floats(20, 20), ["a"])


def test_mean_damage_by_intensity():
    means = macroseismic.fit_index(0.8, 0.7, 0.9).diagnostics["mean_damage"]
    assert list(means) == ["5", "6", "7", "8", "9", "10", "11", "12"]
    assert (means["6"], means["10"]) == pytest.approx((0.6935, 4.1959), abs=1e-3)  # tanh(-2.1 / 2.3), tanh(1.9 / 2.3)


def test_a_latin_hypercube_has_one_draw_in_each_stratum():
    strata = np.floor(uniform_draws(50, 3, seed=4) * 50)
    assert (np.sort(strata, axis=0) == np.arange(50)[:, None]).all()


def test_sobol_fills_each_square_once_and_chance_does_not():
    def squares(sampler):
        return len({tuple(row) for row in np.floor(uniform_draws(64, 2, 1, sampler) * 8)})

    assert squares("sobol") == 64
    assert squares("random") < 55  # 64 (1 - 1 / e) = 40 are expected
    assert len(set(np.floor(uniform_draws(64, 1, 1, "random")[:, 0] * 64))) < 55
