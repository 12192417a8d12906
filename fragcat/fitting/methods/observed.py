"""Surveyed damage, by an ordinal probit with one dispersion, so that the curves cannot cross."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from fragcat.errors import InvalidInput
from fragcat.fitting.fit import Fit, FittedState, binned, lognormal_state
from fragcat.fitting.methods.stripes import parameters
from fragcat.schema.labels import sample_of_existing
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

FEWEST = 10
DRAWS = 4000
FAR = 40.0  # stands for the open ends of the first and last grade


@dataclass(frozen=True)
class _Likelihood:
    theta: Floats  # the cut points, then the slope
    value: float  # ln L
    gradient: Floats
    information: Floats  # observed: minus the second derivatives


def _likelihood(theta: Floats, x: Floats, grade: NDArray[np.intp], counts: Floats) -> _Likelihood:
    """ln L = Σ count ln[Φ(c_upper - b x) - Φ(c_lower - b x)], between the cut points c around each row's grade."""
    cuts = np.concatenate([[-FAR], theta[:-1], [FAR]])
    slope = theta[-1]
    upper = cuts[grade + 1] - slope * x
    lower = cuts[grade] - slope * x
    side = np.where(lower > 0, -1.0, 1.0)  # subtract in the nearer tail
    chance = np.maximum(side * (ndtr(side * upper) - ndtr(side * lower)), 1e-300)
    upper_ratio = np.exp(-upper * upper / 2) / np.sqrt(2 * np.pi) / chance  # φ(upper) / chance
    lower_ratio = np.exp(-lower * lower / 2) / np.sqrt(2 * np.pi) / chance
    # The derivatives of `upper` and `lower` by theta.
    d_upper = np.column_stack([np.eye(len(cuts))[grade + 1, 1:-1], -x])
    d_lower = np.column_stack([np.eye(len(cuts))[grade, 1:-1], -x])
    score = upper_ratio[:, None] * d_upper - lower_ratio[:, None] * d_lower
    information = (
        (score.T * counts) @ score
        + (d_upper.T * (counts * upper_ratio * upper)) @ d_upper
        - (d_lower.T * (counts * lower_ratio * lower)) @ d_lower
    )
    return _Likelihood(theta, float(counts @ np.log(chance)), counts @ score, information)


def _halve_until_better(
    current: _Likelihood, step: Floats, x: Floats, grade: NDArray[np.intp], counts: Floats
) -> _Likelihood:
    """Take as much of the step as keeps the cut points in order and does not lower the likelihood."""
    while True:
        theta = current.theta + step
        step = step / 2
        if (np.diff(theta[:-1]) <= 0).any():
            continue
        trial = _likelihood(theta, x, grade, counts)
        if trial.value < current.value - 1e-6:
            continue
        return trial


def _maximise(current: _Likelihood, x: Floats, grade: NDArray[np.intp], counts: Floats) -> _Likelihood:
    """By Newton's method."""
    for _ in range(200):
        step = np.linalg.solve(current.information, current.gradient).astype(float)
        if current.gradient @ step < 1e-8:
            return current
        current = _halve_until_better(current, step, x, grade, counts)
    raise InvalidInput("The fit did not converge; the damage states may be almost separated by intensity. Add data.")


def _check(x: Floats, grade: NDArray[np.intp], counts: Floats, seen: NDArray[np.intp]) -> None:
    if len(seen) == 1:
        what = "No building was damaged" if seen[0] == 0 else "Every building has the same damage"
        raise InvalidInput(f"{what}, so no curve can be fitted; the survey needs damaged and undamaged buildings.")
    if counts.sum() < FEWEST or x.min() == x.max():
        raise InvalidInput(f"There are too few points: a fit needs {FEWEST} buildings, at different intensities.")
    if all(x[grade <= k].max() <= x[grade > k].min() for k in range(len(seen) - 1)):
        raise InvalidInput(
            "The damage states are perfectly separated by intensity, so the dispersion is unknown; add data."
        )


def fit_observed(im: Floats, damage: NDArray[np.intp], counts: Floats, names: Sequence[str], seed: int = 1) -> Fit:
    """P(damage >= k | im) = Φ(ln(im / median_k) / dispersion): an ordinal probit, by maximum likelihood.

    `damage` is 0 for none, and k for `names[k - 1]`. The medians have the unit of `im`. The intervals come from the
    curvature of the likelihood. The pseudo R² is 1 - ln L / ln L0, where L0 is that of damage unrelated to shaking.
    """
    im, damage, counts = im[counts > 0], damage[counts > 0], counts[counts > 0]
    if not len(im):
        raise InvalidInput("There are too few points: every count is zero.")
    seen, grade = np.unique(damage, return_inverse=True)
    centre = float(np.average(np.log(im), weights=counts))
    x = np.log(im) - centre
    _check(x, grade, counts, seen)
    share_at_or_below = np.cumsum(np.bincount(grade, counts))[:-1] / counts.sum()
    no_slope = _likelihood(np.append(ndtri(share_at_or_below), 0.0), x, grade, counts)
    if no_slope.gradient[-1] <= 1e-9:
        raise InvalidInput("The damage falls, or stays level, as the shaking rises; check the columns.")
    best = _maximise(no_slope, x, grade, counts)
    covariance = np.linalg.inv(best.information)
    draws = np.random.default_rng(seed).multivariate_normal(best.theta, covariance, DRAWS, method="cholesky")
    thetas = np.vstack([best.theta, draws])  # the estimate first
    slopes = thetas[:, -1]
    states = []
    for k, reached in enumerate(seen[1:]):
        medians, dispersions = parameters(-thetas[:, k] - slopes * centre, slopes)
        points = binned(im, counts * (damage >= reached), counts)
        state = lognormal_state(names[reached - 1], medians[0], dispersions[0])
        states.append(FittedState(state, medians[1:], dispersions[1:], points))
    absent = [name for k, name in enumerate(names, 1) if k not in seen[1:]]
    warnings: list[str] = []
    if absent:
        warnings.append(
            Note(
                "state_without_curve",
                f"No building tells {', '.join(absent)} from the state beside it, so that has no curve.",
            )
        )
    diagnostics = {
        "buildings": float(counts.sum()),
        "log_likelihood": best.value,
        "pseudo_r_squared": 1 - best.value / no_slope.value,
    }
    labels = {
        "model": "experimental-3d",
        "analysis": "nonlinear-dynamic",
        "demand_parameter": "none",
        "sample": sample_of_existing(counts.sum()),
        "uncertainty": "one-or-two",
        "thresholds": "preset",
    }
    return Fit("observed", states, diagnostics, warnings, labels, (float(im.min()), float(im.max())))
