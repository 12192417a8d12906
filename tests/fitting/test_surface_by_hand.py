"""The parts of a response surface, against values worked by hand."""

import math

import numpy as np
import pytest
from scipy.special import ndtri
from support import phi, write

import fragcat
from fragcat import InvalidInput
from fragcat.fitting.methods import surface

X = np.array([1.0, 2, 3, 4])
Y = np.array([2.0, 3, 7, 8])  # y = -0.5 + 2.2 x leaves 0.3, -0.9, 0.9 and -0.3, whose squares sum to 1.8 of 26
NORMALS = ndtri((np.arange(20_000) + 0.5) / 20_000)
CALM = {"leave_one_out_rmse": 0.1, "extrapolated_share": 0.3, "non_positive_share": 0.005}


def test_a_line_through_four_buildings():
    line = surface.regress(X[:, None], Y, ["x"], surface.Options())
    assert line.diagnostics["coefficients"] == pytest.approx({"intercept": -0.5, "x": 2.2})
    assert (line.diagnostics["r_squared"], line.diagnostics["rmse"]) == pytest.approx((1 - 1.8 / 26, 0.45**0.5))
    assert (line.freedom, line.scatter) == pytest.approx((2, 0.9**0.5))
    assert line.spread @ line.spread.T == pytest.approx(np.array([[1.5, -0.5], [-0.5, 0.2]]))


def test_the_origin_is_a_point_of_the_line_but_no_building():
    line = surface.regress(X[:, None], Y, ["x"], surface.Options(through_origin=True))
    assert line.coefficients == pytest.approx([-0.2, 2.1])  # leaving 0.1, -1, 0.9, -0.2, and 0.2 at the origin
    assert (line.diagnostics["rmse"], line.scatter) == pytest.approx(((1.86 / 4) ** 0.5, (1.9 / 3) ** 0.5))


def test_a_line_needs_three_buildings_that_differ():
    assert surface.regress(X[:3, None], Y[:3], ["x"], surface.Options()).coefficients == pytest.approx([-1, 2.5])
    with pytest.raises(InvalidInput, match="too few"):
        surface.regress(X[:2, None], Y[:2], ["x"], surface.Options())
    with pytest.raises(InvalidInput, match="same response"):
        surface.regress(X[:, None], np.ones(4), ["x"], surface.Options())
    with pytest.raises(InvalidInput, match="follows from the others"):
        surface.regress(np.column_stack([X, 2 * X]), Y, ["a", "b"], surface.Options())


def test_a_building_that_alone_sets_the_slope_cannot_be_left_out():
    line = surface.regress(np.array([[1.0], [1], [1], [2]]), Y, ["x"], surface.Options())
    assert line.diagnostics["leave_one_out_rmse"] is None


def test_an_imposed_correlation_keeps_the_variances():
    imposed = surface._imposed(np.array([[4.0, 5], [5, 9]]), -0.25)
    assert imposed == pytest.approx(np.array([[4, -1.5], [-1.5, 9]]))


@pytest.mark.parametrize(("count", "correlation"), [(2, -1), (2, 1), (3, -0.5), (4, -0.34)])
def test_an_impossible_correlation_is_refused(count, correlation):
    predictors = dict(zip("abcd", np.random.default_rng(1).uniform(1, 2, (count, 8)), strict=False))
    with pytest.raises(InvalidInput, match="correlation is"):
        surface.fit_surface(predictors, sum(predictors.values()), surface.Options(correlation=correlation))


@pytest.mark.parametrize(("count", "correlation"), [(1, -0.9), (2, -0.9), (2, 0.9), (3, -0.45), (4, -0.3)])
def test_the_dispersion_of_a_sum_follows_its_correlation(count, correlation):
    logs = np.random.default_rng(1).normal(0, 0.005, (count, 8))
    predictors = dict(zip("abcd", np.exp(logs), strict=False))
    options = surface.Options(correlation=correlation, draws=5000)
    deviations = logs.std(axis=1, ddof=1)
    variance = (1 - correlation) * (deviations**2).sum() + correlation * deviations.sum() ** 2
    state = surface.fit_surface(predictors, sum(predictors.values()), options).states[0].state
    assert state.dispersion == pytest.approx(math.sqrt(variance) / count, rel=0.05)


def test_a_lognormal_is_recovered_by_least_squares():
    assert surface._by_least_squares(0.3 * np.exp(0.4 * NORMALS), (0.5, 0.7)) == pytest.approx((0.3, 0.4), rel=1e-3)


def test_capacities_at_or_below_zero():
    assert surface._by_quantiles(NORMALS - 0.5) == (0, math.inf)
    assert surface._by_quantiles(NORMALS + 1.5) == pytest.approx((1.5, math.log(2.5 / 0.5) / 2), rel=1e-3)


def test_the_gap_between_two_lognormals():
    gap = surface._largest_gap(0.3 * np.exp(0.4 * NORMALS), 0.3 * math.exp(0.2), 0.4)
    assert gap == pytest.approx(phi(0.25) - phi(-0.25), abs=1e-3)


def test_the_share_of_draws_outside_the_buildings():
    buildings = np.array([[2.0, 30], [4, 50]])
    drawn = np.array([[2, 50], [3, 40], [1.99, 40], [3, 50.1], [1, 60]])
    assert surface._extrapolated_share(drawn, buildings) == pytest.approx(0.6)


def test_what_a_fit_reports_of_its_draws():
    # The capacity is x - 1, with ln x normal of mean 1.5 and deviation 1: it is negative for z < -1.5.
    x = np.exp([0.5, 1.5, 2.5])
    fit = surface.fit_surface({"x": x}, x - 1, surface.Options(draws=5000))
    dispersion = math.log(math.expm1(2.5) / math.expm1(0.5)) / 2
    assert fit.states[0].state.lognormal == pytest.approx((math.expm1(1.5), dispersion), rel=2e-3)
    assert fit.diagnostics["non_positive_share"] == pytest.approx(phi(-1.5), abs=1e-3)
    assert fit.diagnostics["extrapolated_share"] == pytest.approx(2 * phi(-1), abs=1e-3)
    assert np.array(fit.states[0].points) == pytest.approx(np.column_stack([x - 1, [1 / 6, 1 / 2, 5 / 6]]))


@pytest.mark.parametrize(
    ("buildings", "changes", "words"),
    [
        (9, {}, "rests on 9"),
        (10, {"leave_one_out_rmse": None}, "no better"),
        (10, {"leave_one_out_rmse": 3.04}, "no better"),  # the deviation of 0 to 9 is 3.028
        (10, {"extrapolated_share": 0.31}, "outside the range"),
        (10, {"non_positive_share": 0.006}, "no capacity"),
    ],
)
def test_each_doubt_has_its_threshold(buildings, changes, words):
    (warning,) = surface._warnings(CALM | changes, np.arange(float(buildings)))
    assert words in warning
    assert not surface._warnings(CALM | {"leave_one_out_rmse": 3.02}, np.arange(10.0))


def test_a_factor_multiplies_the_response():
    buildings = write("b.csv", "x,y\n1,0.1\n2,0.2\n4,0.4\n")
    (state,) = fragcat.fit_surface(buildings, response="y", predictors="x", factor=1.25, draws=2000)["limit_states"]
    assert (state["median"], state["dispersion"]) == pytest.approx((0.25, math.log(2)), rel=2e-3)
