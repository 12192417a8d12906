"""Incremental dynamic analysis: a lognormal by maximum likelihood, with records that never reached the state (Baker 2015)."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr

from fragcat.errors import InvalidInput
from fragcat.fitting.fit import RESAMPLES, Fit, FittedState, lognormal_state
from fragcat.fitting.methods.stripes import newton_step
from fragcat.schema.probability import Floats

FEWEST = 3


def censored_normal(x: Floats, censored: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """The mean and the deviation of each row, by maximum likelihood.

    ln L = Σ ln(b φ(z)) over the values seen + Σ ln Φ(-z) over the censored, where z = b x - a, b = 1 / deviation and
    a = mean / deviation. In a and b it is concave, so Newton's method serves.
    """
    b = 1 / x.std(axis=1)
    a = x.mean(axis=1) * b
    seen = (~censored).sum(axis=1)
    for _ in range(100):
        z = b[:, None] * x - a[:, None]
        hazard = np.exp(-z * z / 2 - log_ndtr(-z)) / np.sqrt(2 * np.pi)  # φ(z) / Φ(-z)
        pull = np.where(censored, hazard, z)
        weight = np.where(censored, hazard * (hazard - z), 1.0)
        gradient = pull.sum(axis=1), seen / b - (pull * x).sum(axis=1)
        information = weight.sum(axis=1), -(weight * x).sum(axis=1), (weight * x * x).sum(axis=1) + seen / b**2
        step_a, step_b = newton_step(gradient, information)
        shrink = 1 / np.maximum(1, -2 * step_b / b)  # b stays positive
        a = a + shrink * step_a
        b = b + shrink * step_b
        gain = gradient[0] * step_a + gradient[1] * step_b
        if gain.max() < 1e-14:
            break
    return a / b, 1 / b


def _resampled(
    x: Floats, censored: NDArray[np.bool_], mean: float, deviation: float, seed: int
) -> tuple[Floats, Floats]:
    """Draws of the median and the dispersion.

    This is a bootstrap of the pivots (mean* - mean) / deviation* and deviation* / deviation, which is exact without
    censoring.
    """
    stops = np.where(censored, x, x.max() if censored.any() else np.inf)
    drawn = np.random.default_rng(seed).normal(mean, deviation, (RESAMPLES, len(x)))
    drawn = drawn[(drawn <= stops).sum(axis=1) >= 2]
    means, deviations = censored_normal(np.minimum(drawn, stops), drawn > stops)
    return np.exp(mean - deviation * (means - mean) / deviations), deviation**2 / deviations


def _kaplan_meier(im: Floats, reached: Floats) -> Floats:
    """F_k = 1 - Π (1 - 1 / n_j) for j up to k, where n_j records still stand at the j-th of the sorted `reached`."""
    at_or_above = np.array([(im >= level).sum() for level in reached])
    earlier_ties = np.arange(len(reached)) - np.searchsorted(reached, reached)
    return 1 - np.cumprod(1 - 1 / (at_or_above - earlier_ties))


def fit_ida(im: Floats, censored: NDArray[np.bool_], name: str = "collapse", seed: int = 1) -> Fit:
    """P(state | im) = Φ(ln(im / median) / dispersion), by censored maximum likelihood (Baker 2015).

    `im` is where each record reached the state or, if censored, where its analysis stopped. The median has its unit.
    """
    reached = np.sort(im[~censored])
    if len(reached) < FEWEST:
        raise InvalidInput(
            f"Too few records reached {name}: {len(reached)}, and a fit needs {FEWEST}. Scale the records further."
        )
    if reached[0] == reached[-1]:
        raise InvalidInput(
            f"Every record reached {name} at {reached[0]:g}, so the dispersion is unknown; use finer steps."
        )
    x = np.log(im)
    (mean,), (deviation,) = censored_normal(x[None], censored[None])
    medians, dispersions = _resampled(x, censored, mean, deviation, seed)
    shares = _kaplan_meier(im, reached)
    points = list(zip(reached.tolist(), shares.tolist(), strict=True))
    fitted = FittedState(lognormal_state(name, np.exp(mean), deviation), medians, dispersions, points)
    gap = float(np.abs(shares - ndtr((np.log(reached) - mean) / deviation)).max())
    diagnostics = {"records": len(im), "censored": int(censored.sum()), "largest_gap_to_data": gap}
    labels = {"analysis": "nonlinear-dynamic", "uncertainty": "one-or-two"}
    return Fit("ida", [fitted], diagnostics, [], labels, (float(im.min()), float(im.max())))
