"""The intervals, bins and doubts that every fit shares, and the fits by rules, against values worked by hand."""

import math

import numpy as np
import pytest
from support import phi

from fragcat import InvalidInput
from fragcat.fitting import from_rules
from fragcat.fitting.fit import Fit, FittedState, binned, equivalent, interval, joined, lognormal_state
from fragcat.fitting.methods import capacity, cloud
from fragcat.fitting.methods.capacity import Bilinear
from fragcat.schema.curve import LimitState

ONE_SIGMA = (phi(-1), 0.5, phi(1))


def table(*levels, chances=ONE_SIGMA):
    return LimitState("a", levels=levels, probabilities=chances)


def fitted(median=0.3, medians=(0.2, 0.79), dispersions=(0.3, 0.7), name="a"):
    return FittedState(LimitState(name, median, 0.5), np.array(medians), np.array(dispersions))


def test_an_interval_is_the_central_90_per_cent():
    draws = np.arange(1, 102) / 100
    assert interval(draws) == [0.06, 0.96]
    assert interval(np.append(draws[:97], [np.nan] * 4)) == [0.02, 0.96]
    assert interval(np.append(draws[:95], [np.nan] * 6)) == [None, None]
    assert interval(np.array([0.0, 0.5])) == [None, 0.5]
    assert interval(np.array([-0.5, 1e300])) == interval(None) == interval(np.array([])) == [None, None]


def test_the_lognormal_of_a_table():
    assert equivalent(table(0.1, 0.3, 0.4)) == pytest.approx((0.3, math.log(2)))
    assert equivalent(table(0.1, 0.3, chances=(0.1, 0.6))) == (pytest.approx(0.26), None)
    assert equivalent(table(0, 0.3, 0.4)) == (0.3, None)


def test_two_curves_bound_a_state():
    summary = FittedState(table(2, 3, 4), bounds=(table(3, 5, 12), table(0.25, 2, 4))).summary()
    assert summary.median_interval == [2, 5]
    assert summary.dispersion_interval == pytest.approx([math.log(2), math.log(4)])
    short = table(3, 7, chances=(0.1, 0.5))
    assert FittedState(table(2, 3, 4), bounds=(short, table(1, 2, 4))).summary().dispersion_interval == [None, None]


@pytest.mark.parametrize(
    ("state", "expected"),
    [
        (fitted(), []),
        (fitted(median=0.1), []),
        (fitted(median=0.6), []),
        (fitted(median=0.09), ["The median"]),
        (fitted(median=0.61), ["The median"]),
        (fitted(medians=(0.2, 0.8)), ["The data s"]),
        (fitted(medians=(0, 0.5)), ["The data s"]),
        (fitted(dispersions=(0.3, np.inf)), ["The data s"]),
    ],
)
def test_doubts_about_a_median_beyond_the_data_or_a_factor_of_four(state, expected):
    assert [doubt[:10] for doubt in Fit("x", [state], data_range=(0.1, 0.6)).doubts()] == expected


@pytest.mark.parametrize(("median", "dispersion"), [(0, 0.5), (-1, 0.5), (1e300, 0.5), (1, 0), (1, 1e3), (np.nan, 1)])
def test_a_senseless_curve_is_refused(median, dispersion):
    with pytest.raises(InvalidInput, match="no sensible curve"):
        lognormal_state("a", median, dispersion)


@pytest.mark.parametrize(
    ("levels", "each", "per_bin"), [(24, 5, 1), (4, 5, 1), (48, 5, 4), (36, 1, 6), (6, 4, None), (6, 3, 2), (8, 1, 4)]
)
def test_bins_hold_six_buildings_and_number_two_to_twelve(levels, each, per_bin):
    logs = np.arange(levels) / 10
    points = np.array(binned(np.exp(logs), each * logs / 5, np.full(levels, float(each))))
    # 24 buildings make four bins, which begin at the 0th, 6th, 12th and 18th: at the levels 0, 2, 3 and 5.
    means = logs.reshape(-1, per_bin).mean(axis=1) if per_bin else np.array([0.05, 0.2, 0.35, 0.5])
    assert points == pytest.approx(np.column_stack([np.exp(means), means / 5]))


def test_joined_fits_span_all_their_data():
    first = Fit("x", [fitted()], {"n": 1}, ["one"], data_range=(0.2, 0.9))
    second = Fit("x", [fitted(name="b")], {"n": 2}, ["two"], data_range=(0.1, 0.5), name="second")
    both = joined([first, second])
    assert (both.data_range, both.warnings, both.name) == ((0.1, 0.9), ["one", "two"], "")
    assert both.diagnostics == {"a": {"n": 1}, "b": {"n": 2}}
    assert joined([first]).diagnostics == {"n": 1}


def test_a_capacity_curve_has_its_period_its_ductility_and_an_assumed_error():
    run = from_rules.bilinear_run(Bilinear(0.02, 0.3, 0.14), 0.25, seed=1).run
    (fit,) = run.fits
    assert (fit.diagnostics["period_s"], fit.diagnostics["ductility"]) == pytest.approx((0.51805, 7), rel=1e-4)
    assert (str(run.measure), run.warnings) == ("SD(0.518)", [])
    ends = np.exp([-1.645 * 0.25, 1.645 * 0.25])
    assert fit.states[1].summary().median_interval == pytest.approx(0.02 * ends, rel=0.04)
    assert fit.states[3].summary().median_interval == pytest.approx(0.14 * ends, rel=0.04)
    log_seven = math.log(7)
    assert [each.state.dispersion for each in fit.states] == pytest.approx(
        [0.25 + 0.07 * log_seven, 0.2 + 0.18 * log_seven, 0.1 + 0.4 * log_seven, 0.15 + 0.5 * log_seven], rel=1e-5
    )


@pytest.mark.parametrize(
    ("period_s", "ay_g", "du_m", "doubted"),
    [
        (0.021, 2.5, 1.5, False),
        (5.9, 0.005, 1, False),
        (0.019, 1, 1, True),
        (6.1, 0.1, 1, True),
        (1, 0.004, 1, True),
        (1, 2.6, 1, True),
        (1, 0.1, 1.6, True),
    ],
)
def test_a_capacity_beyond_ordinary_buildings_is_doubted(period_s, ay_g, du_m, doubted):
    dy_m = ay_g * 9.80665 * (period_s / (2 * math.pi)) ** 2
    assert len(from_rules._unit_doubts(Bilinear(dy_m, ay_g, du_m))) == doubted


@pytest.mark.parametrize(
    ("sd_m", "sa_g", "words"),
    [
        ([0.01], [0.1], "too few"),
        ([0, 0.01, 0.02], [0, 0, 0], "too few"),
        ([0.01, 0.03], [0.125, 0.375], "never yields"),
        ([0.01, 0.03], [0.1, 0.4], "never yields"),
        ([0.01, 0.02, 0.03], [0.1, 0.2, 0.3], "never yields"),
    ],
)
def test_a_pushover_without_a_yield_point_is_refused(sd_m, sa_g, words):
    with pytest.raises(InvalidInput, match=words):
        capacity.idealise(np.array(sd_m), np.array(sa_g))


@pytest.mark.parametrize("du_m", [0.02, 0.01])
def test_the_ultimate_displacement_must_pass_the_yield(du_m):
    with pytest.raises(InvalidInput, match="must be the larger"):
        capacity.fit_capacity(Bilinear(0.02, 0.3, du_m))


@pytest.mark.parametrize(
    ("given", "best", "low", "high"),
    [
        ({"index": 0.7}, 0.76, 0.66, 0.86),
        ({"index": 0}, 0.06, -0.04, 0.16),
        ({"index": 0.7, "uncertainty": 0.25}, 0.76, 0.51, 1.01),
        ({"typology": "M3.2"}, 0.836, 0.71, 1.013),  # 0.776, from 0.650 to 0.953
    ],
)
def test_an_index_and_its_range_move_by_the_modifier(given, best, low, high):
    options = {"index": None, "typology": None, "uncertainty": None, "modifier": 0.06, "ductility": 2.3} | given
    (fit,) = from_rules.index_run(**options).fits
    assert fit.diagnostics["index"] == pytest.approx(best)
    assert f"an index of {low:.3g} and of {high:.3g};" in fit.warnings[0]


@pytest.mark.parametrize(("index", "uncertainty"), [(0.99, None), (0.5, 0.51), (0.5, -0.01)])
def test_an_index_out_of_range_is_refused(index, uncertainty):
    with pytest.raises(InvalidInput):
        from_rules.index_run(index=index, typology=None, modifier=0.06, ductility=2.3, uncertainty=uncertainty)


STANDING = np.repeat([0.1, 0.2, 0.4], 2)
DEMANDS = 0.01 * STANDING**1.5 * np.exp([0.3, -0.3] * 3)  # the squares of the residuals sum to 0.54
AT_0_2 = {"a": 0.01 * 0.2**1.5}


def test_the_regression_of_a_cloud():
    fit = cloud.fit_cloud(STANDING, DEMANDS, STANDING < 0, AT_0_2)
    explained = 4 * (1.5 * math.log(2)) ** 2
    expected = {"intercept": math.log(0.01), "slope": 1.5, "scatter": 0.135**0.5, "analyses": 6, "collapses": 0}
    assert fit.diagnostics == pytest.approx(expected | {"r_squared": explained / (explained + 0.54)})
    assert np.array(fit.states[0].points) == pytest.approx(np.array([(0.02**0.5, 0.25), (0.4, 1)]))


def test_a_cloud_needs_five_analyses_and_some_scatter():
    assert cloud.fit_cloud(STANDING[:5], DEMANDS[:5], np.zeros(5, bool), AT_0_2).diagnostics["analyses"] == 5
    with pytest.raises(InvalidInput, match="too few"):
        cloud.fit_cloud(STANDING[:4], DEMANDS[:4], np.zeros(4, bool), AT_0_2)
    with pytest.raises(InvalidInput, match="exactly on a line"):
        cloud.fit_cloud(STANDING, STANDING**1.5, STANDING < 0, AT_0_2)


def test_a_distant_collapse_leaves_the_curve_and_its_intervals():
    im, demand = np.append(np.tile(STANDING, 5), 40), np.append(np.tile(DEMANDS, 5), np.nan)
    with_collapse = cloud.fit_cloud(im, demand, np.isnan(demand), AT_0_2)
    dispersion = math.sqrt(5 * 0.54 / 28) / 1.5
    assert with_collapse.diagnostics["collapse_dispersion"] == pytest.approx(dispersion)
    summary = with_collapse.states[0].summary()
    assert (summary.median, summary.dispersion) == pytest.approx((0.2, dispersion), rel=0.01)
    half = 1.701 * dispersion / math.sqrt(30)  # Student's t with 28 degrees
    assert np.log(np.array(summary.median_interval) / 0.2) == pytest.approx([-half, half], rel=0.15)
    plain = cloud.fit_cloud(im[:-1], demand[:-1], np.zeros(30, bool), AT_0_2).states[0].summary()
    assert summary.dispersion_interval == pytest.approx(plain.dispersion_interval, rel=0.02)


def test_five_collapses_among_the_rest_get_their_own_lognormal():
    # 1 of 5 collapses at 0.2 and 4 of 5 at 0.8: z = ∓0.8416.
    im = np.repeat([0.2, 0.8], 5)
    collapsed = np.array([1, 0, 0, 0, 0, 1, 1, 1, 1, 0], dtype=bool)
    fit = cloud.fit_cloud(im, 0.01 * im * np.exp([0.3, -0.3] * 5), collapsed, AT_0_2)
    fitted_collapse = fit.diagnostics["collapse_median"], fit.diagnostics["collapse_dispersion"]
    assert fitted_collapse == pytest.approx((0.4, math.log(2) / 0.84162), rel=1e-4)


def test_the_draws_of_a_collapse_median_follow_its_likelihood():
    # With one collapse and one survival at the same shaking, L = Φ(z) Φ(-z), whose z has a variance of 5 / 6.
    medians = cloud._collapse_medians(np.array([0.4, 0.4]), np.array([True, False]), 0.3, seed=1)
    assert medians[0] == pytest.approx(0.4, rel=1e-4)
    logs = np.log(medians[1:] / 0.4)
    assert (logs.mean(), logs.std()) == pytest.approx((0, 0.3 * math.sqrt(5 / 6)), abs=0.02)


def test_the_median_of_few_collapses_follows_the_estimated_dispersion():
    # One of four collapses at 0.4, so there z = Φ⁻¹(1/4) = -0.67449. The dispersion's draws have no part in it.
    collapse = cloud._collapse(np.full(4, 0.4), np.arange(4) == 0, np.array([0.3, 0.5, 0.7]), seed=1)
    assert collapse.medians[0] == pytest.approx(0.4 * math.exp(0.3 * 0.67449), rel=1e-4)
