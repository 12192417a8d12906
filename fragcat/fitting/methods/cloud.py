"""Cloud analysis: ln demand = a + b ln im, with collapses as a second, binomial model."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtr, ndtri

from fragcat.errors import InvalidInput
from fragcat.fitting.fit import (
    RESAMPLES,
    DemandCloud,
    Fit,
    FittedState,
    binned,
    crossings,
    lognormal_state,
    table_state,
)
from fragcat.fitting.methods.stripes import fit_stripes, parameters
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

FEWEST = 5
FEWEST_COLLAPSES = 5  # our choice: fewer do not give a dispersion of their own
ENDS = (0.05, 0.95)


@dataclass(frozen=True)
class _DemandModel:
    """ln demand = intercept + slope ln im. Each array has the estimate first, then draws of its pivotal distribution."""

    intercept: Floats
    slope: Floats
    scatter: Floats
    r_squared: float


def _regression(x: Floats, y: Floats, seed: int) -> _DemandModel:
    """Least squares of y = ln demand on x = ln im, with scatter = √(Σ residual² / (n - 2))."""
    if len(x) < FEWEST or x.min() == x.max():
        raise InvalidInput(
            f"There are too few points: a cloud needs {FEWEST} analyses without collapse, at different intensities."
        )
    slope, intercept = np.polyfit(x, y, 1)
    if slope <= 1e-9:
        raise InvalidInput("The demand falls, or stays level, as the shaking rises; check the columns.")
    residual_squares = float(((y - intercept - slope * x) ** 2).sum())
    x_squares = float(((x - x.mean()) ** 2).sum())
    y_squares = float(((y - y.mean()) ** 2).sum())
    freedom = len(x) - 2
    random = np.random.default_rng(seed)
    scatter = np.sqrt(residual_squares / np.append(freedom, random.chisquare(freedom, RESAMPLES)))
    slope_noise, mean_noise = np.hstack([np.zeros((2, 1)), random.standard_normal((2, RESAMPLES))]) * scatter
    slopes = slope + slope_noise / np.sqrt(x_squares)
    intercepts = y.mean() + mean_noise / np.sqrt(len(x)) - slopes * x.mean()
    return _DemandModel(intercepts, slopes, scatter, 1 - residual_squares / y_squares)


@dataclass(frozen=True)
class _Collapse:
    """The lognormal of collapse, with the estimate first and then draws, and how it was come by."""

    medians: Floats
    dispersions: Floats
    treatment: str


def _collapse_medians(im: Floats, collapsed: NDArray[np.bool_], dispersion: float, seed: int) -> Floats:
    """For a given dispersion: the median of greatest likelihood, then draws in proportion to the likelihood.

    ln L = Σ ln Φ(z) over the collapses + Σ ln Φ(-z) over the rest, with z = ln(im / median) / dispersion. It has a
    maximum even where the collapses are separated from the rest.
    """
    from scipy.optimize import minimize_scalar

    x, signs = np.log(im), np.where(collapsed, 1.0, -1.0)

    def misfit(log_median: float) -> float:
        return -float(log_ndtr(signs * (x - log_median) / dispersion).sum())

    bounds = (x.min() - 5 * dispersion, x.max() + 5 * dispersion)
    best = minimize_scalar(misfit, bounds=bounds, method="bounded").x
    grid = best + np.linspace(-4, 4, 401) * dispersion
    weights = np.exp(misfit(best) - np.array([misfit(each) for each in grid]))
    draws = np.random.default_rng(seed).choice(grid, RESAMPLES, p=weights / weights.sum())
    return np.exp(np.append(best, draws))


def _collapse(im: Floats, collapsed: NDArray[np.bool_], demand_dispersions: Floats, seed: int) -> _Collapse:
    """Collapses that are few, or separated from the rest, borrow the demand's dispersion. The rule is ours."""
    count = int(collapsed.sum())
    counted = (
        f"{count} of {len(im)} analyses collapsed: left out of the regression, and counted as past every threshold"
    )
    if count >= FEWEST_COLLAPSES and im[~collapsed].max() > im[collapsed].min():
        fitted = fit_stripes(im, np.ones(len(im)), collapsed.astype(float), seed=seed).states[0]
        median, dispersion = fitted.state.lognormal or (0, 0)
        treatment = f"{counted}, by a lognormal fitted to the collapses."
        return _Collapse(np.r_[median, fitted.medians], np.r_[dispersion, fitted.dispersions], treatment)
    why = "So few collapses" if count < FEWEST_COLLAPSES else "Collapses at the strongest records alone"
    treatment = (
        f"{counted}. {why} give no dispersion, so collapse takes the demand's, {demand_dispersions[0]:.2f}, "
        "and only its median is fitted. Add stronger records before relying on collapse."
    )
    return _Collapse(_collapse_medians(im, collapsed, demand_dispersions[0], seed), demand_dispersions, treatment)


def _demand_cloud(
    im: Floats, demand: Floats, collapsed: NDArray[np.bool_], thresholds: Mapping[str, float], model: _DemandModel
) -> DemandCloud:
    levels = np.geomspace(im.min(), im.max(), 40)
    lines = np.exp(model.intercept[:, None] + model.slope[:, None] * np.log(levels))
    return DemandCloud(
        im=im[~collapsed],
        demand=demand[~collapsed],
        collapse_im=im[collapsed],
        thresholds=dict(thresholds),
        levels=levels,
        line=np.vstack([lines[0], np.quantile(lines[1:], ENDS, axis=0)]),
        scatter=np.outer(np.exp(ndtri(ENDS) * model.scatter[0]), lines[0]),
    )


def fit_cloud(
    im: Floats,
    demand: Floats,
    collapsed: NDArray[np.bool_],
    thresholds: Mapping[str, float],
    threshold_dispersion: float = 0.0,
    seed: int = 1,
) -> Fit:
    """P(demand > threshold | im) = Φ((a + b ln im - ln threshold) / β), with β = √(scatter² + threshold_dispersion²).

    The thresholds have the unit of `demand`, and the curves that of `im`. With collapses,
    P = P(collapse) + (1 - P(collapse)) P(demand > threshold), which is a table.
    """
    model = _regression(np.log(im[~collapsed]), np.log(demand[~collapsed]), seed)
    a, b = model.intercept, model.slope
    beta = np.hypot(model.scatter, threshold_dispersion)
    if beta[0] < 1e-6:
        raise InvalidInput("The demands lie exactly on a line, so the dispersion is unknown; check the data.")
    diagnostics = {
        "analyses": len(im),
        "collapses": int(collapsed.sum()),
        "intercept": float(a[0]),
        "slope": float(b[0]),
        "scatter": float(model.scatter[0]),
        "r_squared": model.r_squared,
    }
    one_each = np.ones(len(im))
    levels = np.geomspace(im.min() / 30, im.max() * 30, 400)
    warnings: list[str] = []
    if collapsed.any():
        collapse = _collapse(im, collapsed, beta / np.abs(b), seed)
        diagnostics["collapse_median"] = float(collapse.medians[0])
        diagnostics["collapse_dispersion"] = float(collapse.dispersions[0])
        warnings.append(Note("collapse_treatment", collapse.treatment))
        with np.errstate(all="ignore"):
            standing = ndtr(np.log(collapse.medians[:, None] / levels) / collapse.dispersions[:, None])
    states = []
    for name, threshold in thresholds.items():
        points = binned(im, (collapsed | (demand > threshold)).astype(float), one_each)
        if collapsed.any():
            below_threshold = ndtr((np.log(threshold) - a[:, None] - b[:, None] * np.log(levels)) / beta[:, None])
            chances = 1 - standing * below_threshold
            im_16, im_50, im_84 = np.array([crossings(levels, row) for row in chances[1:]]).T
            sound = chances[1:][np.isfinite(chances[1:]).all(axis=1)]
            low, high = (table_state(name, levels, row) for row in np.quantile(sound, ENDS, axis=0))
            table = table_state(name, levels, chances[0])
            states.append(FittedState(table, im_50, np.log(im_84 / im_16) / 2, points, band=(low, high)))
        else:
            medians, dispersions = parameters((a - np.log(threshold)) / beta, b / beta)
            state = lognormal_state(name, medians[0], dispersions[0])
            states.append(FittedState(state, medians[1:], dispersions[1:], points))
    labels = {"analysis": "nonlinear-dynamic", "uncertainty": "one-or-two"}
    cloud = _demand_cloud(im, demand, collapsed, thresholds, model)
    return Fit("cloud", states, diagnostics, warnings, labels, (float(im.min()), float(im.max())), cloud=cloud)
