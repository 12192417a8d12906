"""The parts of Bayes' rule for a blend, against values worked by hand."""

import math

import numpy as np
import pytest
from support import curve, phi

from fragcat import InvalidInput
from fragcat.evidence import updating, updating_blend
from fragcat.evidence.updating import Lognormals, Observations

NAMES = ("a", "b", "c")


def survey(*rows):
    """Rows of shaking, lowest state, highest state and count."""
    return Observations(*(np.array(column) for column in zip(*rows, strict=True)))


def test_rows_within_one_per_cent_are_pooled():
    pooled = survey((1.0, 1, 2, 3), (1.004, 1, 2, 1), (1.02, 1, 2, 5), (3.0, 0, 0, 0), (4.0, 0, 0, 1)).pooled()
    assert pooled.im == pytest.approx([1.004**0.25, 1.02, 4])
    assert (pooled.lowest.tolist(), pooled.highest.tolist(), pooled.counts.tolist()) == (
        [1, 1, 0],
        [2, 2, 0],
        [4, 5, 1],
    )


def test_a_building_of_any_state_says_nothing():
    assert survey((1, 0, 3, 100), (1, 0, 2, 1), (1, 1, 3, 2), (1, 0, 0, 4)).informative(3) == 7


def test_a_member_moves_by_its_shift_its_spread_and_its_gaps():
    moved = updating._moved(Lognormals(np.array([-2.0, -2, 1]), np.float64(0.5)), np.array([[3.0, 2, 0, -5]]), 0.7)
    first, second = 0.05, 3 * math.exp(-0.4 * 5)
    lowest = -1 + 0.7 * 3 - (2 * first + second) / 3
    assert moved.log_medians[0] == pytest.approx([lowest, lowest + first, lowest + first + second])
    assert moved.dispersion == pytest.approx([0.5 * math.exp(0.3 * 2)])


def test_the_likelihood_of_single_and_merged_grades():
    curves = Lognormals(np.log([[0.1, 0.2, 0.4]]), np.array([math.log(2)]))
    rows = survey((0.2, 0, 0, 2), (0.8, 1, 2, 3), (0.2, 3, 3, 5))
    expected = 2 * math.log(phi(-1)) + 3 * math.log(phi(3) - phi(1)) + 5 * math.log(phi(-1))
    assert updating._log_likelihood(curves, rows) == pytest.approx([expected])


def test_the_likelihood_far_in_a_tail():
    # ln Φ(-50) = -50² / 2 - ln(50 √(2π)), to within 1 / 50²
    curves, expected = Lognormals(np.zeros((1, 1)), np.array([0.1])), -1250 - math.log(50 * math.sqrt(2 * math.pi))
    for row in ((math.exp(5), 0, 0, 1), (math.exp(-5), 1, 1, 1)):
        assert updating._log_likelihood(curves, survey(row)) == pytest.approx([expected], abs=1e-3)


def test_the_curvature_of_a_quadratic():
    precision = np.array([[3.0, 1, 0], [1, 5, -2], [0, -2, 7]])
    curvature = updating._curvature(lambda x: -((x @ precision) * x).sum(axis=1) / 2, np.array([0.3, -1, 2]))
    assert curvature == pytest.approx(precision, abs=1e-5)


def test_a_survey_that_says_nothing_gives_the_blend_back():
    members = [Lognormals(np.array([log_median]), np.float64(beta)) for log_median, beta in ((-2, 0.4), (0, 0.8))]
    posterior = updating.update(members, [0.75, 0.25], survey((0.2, 0, 1, 50)))
    assert posterior.weights == pytest.approx([0.75, 0.25], abs=0.01)
    assert posterior.curve.log_medians == pytest.approx([-1.5], abs=0.02)
    assert posterior.curve.dispersion == pytest.approx(math.sqrt(0.5**2 + 0.75 * 0.25 * 2**2), abs=0.01)
    assert posterior.shaking_factor == pytest.approx(1, abs=0.01)
    assert posterior.effective_draws == pytest.approx(
        4000 / (0.75**2 + 0.25**2), rel=0.15
    )  # Student's t costs a little


def test_a_surprise_is_shared_between_the_curves_and_the_shaking():
    # The survey puts the median at 1 / e of the member's. The variances 0.7² and 0.5² share that out.
    rows = survey(*((math.exp(-1 + z / 2), k, k, 500 * phi(z if k else -z)) for z in (-1, 1) for k in (0, 1)))
    posterior = updating.update([Lognormals(np.zeros(1), np.float64(0.5))], [1], rows, shaking_error=0.5)
    assert posterior.curve.log_medians == pytest.approx([-0.49 / 0.74], abs=0.01)
    assert math.log(posterior.shaking_factor) == pytest.approx(0.25 / 0.74, abs=0.01)
    assert posterior.effective_draws > 3000


def test_a_table_enters_as_its_lognormal():
    levels = [0, 0.01, 0.1, 0.2, 0.4, 9]
    states = [
        {"name": "slight", "levels": levels, "probabilities": [0, 0, phi(-1), 0.5, phi(1), 1]},
        {"name": "complete", "levels": levels, "probabilities": [0, 0, 0, phi(-4), 0.5, 1]},
    ]
    member = updating_blend.as_lognormals(curve(limit_states=states))
    assert np.exp(member.log_medians) == pytest.approx([0.2, 0.4], rel=1e-3)
    assert member.dispersion == pytest.approx(math.log(2) / 2, rel=1e-3)  # between ln 2 and a quarter of it
    step = curve(limit_states=[{"name": "slight", "levels": [0.1, 0.2, 0.3], "probabilities": [0, 0.5, 1]}])
    with pytest.raises(InvalidInput, match="no lognormal fits"):
        updating_blend.as_lognormals(step)


def test_shares_are_drawn_only_where_every_building_answers():
    rows = survey((0.1, 0, 1, 75), (0.1, 2, 2, 25), (0.3, 1, 2, 50), (0.3, 3, 3, 50), (0.6, 0, 0, 20), (0.6, 3, 3, 80))
    for state, expected in ((1, [(0.3, 1), (0.6, 0.8)]), (2, [(0.1, 0.25), (0.6, 0.8)])):
        assert np.array(updating_blend._observed_shares(rows, state)) == pytest.approx(np.array(expected))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(0.2, 0, 0, 1), (0.25, 2, 2, 1)], []),
        ([(0.2, 0, 0, 1), (0.23, 2, 2, 1), (0.9, 0, 0, 0)], ["one level"]),
        ([(0.2, 0, 0, 1), (0.4, 0, 1, 1)], ["No building is known"]),
        ([(0.2, 1, 1, 1), (0.4, 3, 3, 1)], ["Every building"]),
        ([(0.2, 0, 1, 1), (0.4, 2, 3, 1)], ["ends at a,"]),
        ([(0.2, 0, 0, 1), (0.4, 1, 3, 1)], ["ends at b,"]),
    ],
)
def test_what_a_survey_cannot_tell(rows, expected):
    warnings = updating_blend._survey_warnings(survey(*rows), NAMES, "blend")
    assert len(warnings) == len(expected)
    assert all(words in warning for words, warning in zip(expected, warnings, strict=True))
