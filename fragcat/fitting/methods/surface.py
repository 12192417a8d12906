"""A response surface through a few buildings, and Monte Carlo through the surface (Navas-Sánchez 2023, section 4.5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from fragcat.errors import InvalidInput
from fragcat.fitting.conflation import NARROWS, conflated
from fragcat.fitting.fit import ONE_SIGMA, Fit, FittedState, lognormal_state
from fragcat.fitting.sampling import uniform_draws
from fragcat.schema.labels import sample_of_existing
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import percent

RESAMPLES, RESAMPLE_DRAWS = 400, 1500
DIRECTIONS = ("unique", "min", "max")


@dataclass(frozen=True)
class Options:
    equation: str = "A"
    through_origin: bool = False  # add the point (0, 0, 0) to the regression
    centre_on_mean: bool = False  # take each predictor's arithmetic mean for its median
    least_squares: bool = False  # fit the lognormal to the whole simulated distribution, not to three quantiles
    scatter: bool = True  # add the regression's own error to each draw
    correlation: float | None = None  # between the predictors' logarithms; None takes the sample's
    draws: int = 100_000
    sampler: str = "lhs"
    seed: int = 1

    def as_thesis(self) -> "Options":
        return replace(
            self,
            through_origin=True,
            centre_on_mean=True,
            least_squares=True,
            scatter=False,
            correlation=self.correlation or 0.0,
        )


def design(x: Floats, equation: str) -> Floats:
    """The terms of the surface. The last axis runs over predictors.

    A: y = β1 + β2 x1 + β3 x2 (equation 4.27). B adds β4 x1 x2 (equation 4.28); with more predictors, every pair.
    """
    columns = [x[..., i] for i in range(x.shape[-1])]
    products = [a * b for a, b in combinations(columns, 2)] if equation == "B" else []
    return np.stack([np.ones(x.shape[:-1]), *columns, *products], axis=-1)


@dataclass(frozen=True)
class Regression:
    coefficients: Floats
    spread: Floats  # times its transpose, the inverse of X'X
    scatter: float
    freedom: int
    diagnostics: dict[str, Any]


def regress(x: Floats, y: Floats, names: Sequence[str], options: Options) -> Regression:
    """Least squares. A building's error when left out is residual / (1 - leverage), so that needs no second fit."""
    count = len(y)
    terms = ["intercept", *names]
    if options.equation == "B":
        terms += [f"{first} x {second}" for first, second in combinations(names, 2)]
    if count <= max(len(terms), 2):
        raise InvalidInput(
            f"There are too few points: {len(terms)} coefficients need more buildings than {count}. Add some, or drop terms."
        )
    if y.min() == y.max():
        raise InvalidInput("Every building has the same response, so the dispersion is unknown; check the column.")
    points, values = (np.vstack([x, 0 * x[:1]]), np.append(y, 0)) if options.through_origin else (x, y)
    matrix = design(points, options.equation)
    scale = np.abs(matrix).max(axis=0)
    if np.linalg.matrix_rank(matrix / scale, tol=1e-8) < len(terms):
        fixed = [name for name, column in zip(names, x.T, strict=True) if column.min() == column.max()]
        cause = f"{fixed[0]} has one value only" if fixed else "one predictor follows from the others"
        raise InvalidInput(
            f"The design is singular: {cause}. Leave it out of --predictors, or use --thesis with equation A."
        )
    inverse = np.linalg.pinv(matrix / scale) / scale[:, None]
    coefficients = inverse @ values
    all_residuals = values - matrix @ coefficients
    residuals = all_residuals[:count]  # without the origin
    leverage = np.einsum("ij,ji->i", matrix, inverse)[:count]
    freedom = len(values) - len(terms)
    total = float(((y - y.mean()) ** 2).sum())
    left_out = residuals / (1 - leverage) if leverage.max() < 1 - 1e-9 else None
    diagnostics = {
        "buildings": count,
        "coefficients": dict(zip(terms, coefficients.tolist(), strict=True)),
        "r_squared": 1 - float(residuals @ residuals) / total,
        "rmse": float(np.sqrt(np.mean(residuals**2))),
        "leave_one_out_rmse": None if left_out is None else float(np.sqrt(np.mean(left_out**2))),
    }
    scatter = float(np.sqrt((all_residuals**2).sum() / freedom))
    return Regression(coefficients, np.linalg.qr(inverse.T).R.T, scatter, freedom, diagnostics)


def _root(covariance: Floats) -> Floats:
    """The symmetric square root of each matrix."""
    values, vectors = np.linalg.eigh(covariance)
    return (vectors * np.sqrt(values.clip(0))[..., None, :]) @ np.swapaxes(vectors, -1, -2)


def _imposed(covariance: Floats, correlation: float | None) -> Floats:
    """The covariance with the same variances, and this correlation between every pair."""
    if correlation is None:
        return covariance
    deviations = np.sqrt(np.einsum("...ii->...i", covariance))
    identity = np.eye(covariance.shape[-1])
    return deviations[..., :, None] * deviations[..., None, :] * (identity + correlation * (1 - identity))


def _by_quantiles(capacities: Floats) -> tuple[Floats, Floats]:
    """median = c_50 and dispersion = ln(c_84 / c_16) / 2, from the percentiles c along the last axis.

    A capacity at or below zero counts as failed at any demand.
    """
    low, middle, high = np.quantile(capacities, ONE_SIGMA, axis=-1)
    with np.errstate(all="ignore"):
        return np.maximum(middle, 0), np.where(low > 0, np.log(high / low) / 2, np.inf)


def _by_least_squares(capacities: Floats, start: tuple[float, float]) -> tuple[float, float]:
    """The median and dispersion that minimise Σ (Φ(ln(demand / median) / dispersion) - share failed)²."""
    from scipy.optimize import least_squares

    ordered = np.sort(capacities)
    demands = np.linspace(0, ordered[int(0.9999 * (len(ordered) - 1))], 501)[1:]
    failed = np.searchsorted(ordered, demands) / len(ordered)

    def misfit(logarithms: Floats) -> Floats:
        log_median, log_dispersion = logarithms
        return ndtr((np.log(demands) - log_median) / np.exp(log_dispersion)) - failed

    solved = least_squares(misfit, np.log(start))
    return float(np.exp(solved.x[0])), float(np.exp(solved.x[1]))


def _with_scatter(capacities: Floats, scatter: Floats | float, normals: Floats, options: Options) -> Floats:
    """Add the regression's own error, which the last column of `normals` draws."""
    return capacities + scatter * normals[:, -1] if options.scatter else capacities


def _resampled(
    x: Floats, centre: Floats, regression: Regression, normals: Floats, options: Options
) -> tuple[Floats, Floats]:
    """A parametric bootstrap of pivots: resampling so few buildings themselves would give intervals far too narrow."""
    random = np.random.default_rng([options.seed, 1])
    count, k = x.shape
    # The covariance of the predictors' logarithms (inverse Wishart), then their centre.
    fresh = random.standard_normal((RESAMPLES, count - 1, k))
    root = _root(np.atleast_2d(np.cov(np.log(x).T)) * (count - 1))
    covariance = _imposed(root @ np.linalg.inv(np.swapaxes(fresh, 1, 2) @ fresh) @ root, options.correlation)
    roots = _root(covariance)
    centres = centre + random.standard_normal((RESAMPLES, 1, k)) @ roots / np.sqrt(count)
    # The regression's scatter, then its coefficients.
    scatter = regression.scatter * np.sqrt(regression.freedom / random.chisquare(regression.freedom, (RESAMPLES, 1)))
    errors = random.standard_normal((RESAMPLES, len(regression.spread))) @ regression.spread.T
    coefficients = regression.coefficients + scatter * errors
    predictors = np.exp((centres + normals[:, :k] @ roots).clip(-200, 200))
    capacities = (design(predictors, options.equation) @ coefficients[:, :, None])[..., 0]
    return _by_quantiles(_with_scatter(capacities, scatter, normals, options))


def _extrapolated_share(drawn: Floats, x: Floats) -> float:
    """The share of the draws with a predictor outside the range of the buildings."""
    below = drawn < x.min(axis=0) * (1 - 1e-6)
    above = drawn > x.max(axis=0) * (1 + 1e-6)
    return float((below | above).any(axis=1).mean())


def _largest_gap(capacities: Floats, median: float, dispersion: float) -> float:
    """The largest difference in probability between the lognormal and the simulated capacities."""
    shares = np.linspace(0.025, 0.975, 39)
    simulated = np.quantile(capacities, shares).clip(1e-300)
    return float(np.abs(ndtr(np.log(simulated / median) / dispersion) - shares).max())


def _warnings(diagnostics: dict[str, Any], y: Floats) -> list[str]:
    left_out_error = diagnostics["leave_one_out_rmse"]
    extrapolated = diagnostics["extrapolated_share"]
    non_positive = diagnostics["non_positive_share"]
    warnings: list[str] = []
    if len(y) < 10:
        warnings.append(Note("few_buildings", f"The curve rests on {len(y)} buildings: read its intervals.", 1))
    if left_out_error is None or left_out_error > y.std(ddof=1):
        warnings.append(
            Note(
                "surface_without_skill",
                "The surface predicts a building left out no better than the mean of the others does.",
                1,
            )
        )
    if extrapolated > 0.3:
        warnings.append(
            Note(
                "draws_extrapolated",
                f"{percent(extrapolated)} of the draws lie outside the range of the predictors, where the surface is a guess.",
                extrapolated,
            )
        )
    if non_positive > 0.005:
        warnings.append(
            Note(
                "draws_without_capacity",
                f"{percent(non_positive)} of the draws have no capacity at all; they count as failed at any demand.",
                non_positive,
            )
        )
    return warnings


def fit_surface(predictors: Mapping[str, Floats], y: Floats, options: Options, name: str = "collapse") -> Fit:
    """P(state | im) = P(capacity <= im), as a lognormal in the unit of the capacities `y`.

    A simulated capacity is the surface at drawn predictors, plus the regression's error. Predictors are taken as
    lognormal, so they must be above zero.
    """
    x = np.column_stack(list(predictors.values()))
    k = len(predictors)
    if options.correlation is not None and k > 1 and not -1 / (k - 1) < options.correlation < 1:
        raise InvalidInput(
            f"correlation is {options.correlation:g}; give a number above {-1 / (k - 1):.2g} and below 1.",
            "correlation",
        )
    regression = regress(x, y, list(predictors), options)
    centre = np.log(x.mean(axis=0)) if options.centre_on_mean else np.log(x).mean(axis=0)
    root = _root(_imposed(np.atleast_2d(np.cov(np.log(x).T)), options.correlation))

    def simulate(normals: Floats) -> tuple[Floats, Floats]:
        drawn = np.exp(centre + normals[:, :k] @ root)
        on_surface = design(drawn, options.equation) @ regression.coefficients
        return drawn, _with_scatter(on_surface, regression.scatter, normals, options)

    drawn, capacities = simulate(ndtri(uniform_draws(options.draws, k + 1, options.seed, options.sampler)))
    median, dispersion = map(float, _by_quantiles(capacities))
    failed = float(np.mean(capacities <= 0))
    if not np.isfinite(dispersion):
        raise InvalidInput(
            f"{percent(failed)} of the draws have no capacity at all, so no lognormal fits; try equation A, or add buildings."
        )
    lognormal_state(name, median, dispersion)  # refuses a senseless curve before it is refined
    if options.least_squares:
        median, dispersion = _by_least_squares(capacities, (median, dispersion))
    # The bootstrap runs on fewer draws, so its results are scaled by the estimate over that of the same few.
    few_normals = ndtri(uniform_draws(RESAMPLE_DRAWS, k + 1, options.seed))
    medians, dispersions = _resampled(x, centre, regression, few_normals, options)
    _, few_capacities = simulate(few_normals)
    base_median, base_dispersion = _by_quantiles(few_capacities)
    diagnostics = regression.diagnostics | {
        "extrapolated_share": _extrapolated_share(drawn, x),
        "non_positive_share": failed,
        "largest_gap_to_simulation": _largest_gap(capacities, median, dispersion),
    }
    points = list(zip(np.sort(y).tolist(), ((np.arange(len(y)) + 0.5) / len(y)).tolist(), strict=True))
    state = FittedState(
        lognormal_state(name, median, dispersion),
        medians * median / base_median,
        dispersions * dispersion / base_dispersion,
        points,
    )
    return Fit(
        "surface",
        [state],
        diagnostics,
        _warnings(diagnostics, y),
        {"sample": sample_of_existing(len(y))},
        (float(y.min()), float(y.max())),
    )


def conflate_directions(weakest: Fit, strongest: Fit, thesis: bool) -> Fit:
    """The thesis's comparison. The two directions are of the same buildings, so the result is too narrow."""
    weak, strong = weakest.states[0].state, strongest.states[0].state
    lognormals = [pair for pair in (weak.lognormal, strong.lognormal) if pair]
    state = lognormal_state(weak.name, *conflated(lognormals, thesis))
    warning = Note(
        "conflation_narrows", f"{NARROWS} Two directions of one building are not; use the unique direction for risk.", 1
    )
    return Fit("conflation", [FittedState(state)], {}, [warning], weakest.labels)
