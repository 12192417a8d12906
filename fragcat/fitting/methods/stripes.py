"""Multiple stripes, by binomial likelihood (Baker 2015): P = Φ(a + b ln im). All resamples are solved together."""

import numpy as np
from scipy.special import chdtrc, log_ndtr, ndtr, ndtri

from fragcat.errors import InvalidInput
from fragcat.fitting.fit import RESAMPLES, Fit, FittedState, binned, lognormal_state
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

POOR_FIT = 0.01  # our choice of the Pearson's p below which a fit gets a warning


def check_outcomes(im: Floats, analyses: Floats, exceedances: Floats, what: str) -> None:
    """Refuse data whose likelihood has no maximum."""
    failed, stood = im[exceedances > 0], im[exceedances < analyses]
    if not len(failed):
        raise InvalidInput(f"Nothing reached {what}, so no curve can be fitted; add data at stronger shaking.")
    if not len(stood):
        raise InvalidInput(f"Everything reached {what}, so no curve can be fitted; add data at weaker shaking.")
    if len(set(im)) < 2:
        raise InvalidInput(f"There are too few points for {what}: a curve needs data at two intensities or more.")
    if stood.max() <= failed.min():
        raise InvalidInput(
            f"The data for {what} are perfectly separated: nothing reached it below {failed.min():g} and everything did "
            f"above {stood.max():g}, so the dispersion is unknown. Add data near that intensity."
        )
    mean_where_failed = np.average(np.log(im), weights=exceedances)
    mean_where_stood = np.average(np.log(im), weights=analyses - exceedances)
    if mean_where_failed <= mean_where_stood + 1e-12:
        raise InvalidInput(
            f"The share that reached {what} falls, or stays level, as the shaking rises; check the columns."
        )


def newton_step(gradient: tuple[Floats, Floats], information: tuple[Floats, Floats, Floats]) -> tuple[Floats, Floats]:
    """Solve H step = g for two parameters (a, b), by Cramer's rule. `information` is (H_aa, H_ab, H_bb)."""
    g_a, g_b = gradient
    h_aa, h_ab, h_bb = information
    determinant = h_aa * h_bb - h_ab**2
    return (h_bb * g_a - h_ab * g_b) / determinant, (h_aa * g_b - h_ab * g_a) / determinant


def probit(
    x: Floats, analyses: Floats, exceedances: Floats, start: tuple[float, float] | None = None
) -> tuple[Floats, Floats]:
    """(a, b) for each row of `exceedances`, by Newton's method.

    They maximise ln L = Σ [k ln Φ(z) + (n - k) ln Φ(-z)], which is concave, where z = a + b x and k of the n
    analyses at x = ln im exceeded the state.
    """
    if start is None:
        slope, intercept = np.polyfit(x, ndtri((exceedances[0] + 0.5) / (analyses + 1)), 1, w=np.sqrt(analyses))
        start = (intercept, slope)
    a, b = (np.full(len(exceedances), value) for value in start)
    active = np.arange(len(a))
    for _ in range(60):
        z = (a[active, None] + b[active, None] * x).clip(-30, 30)
        hits = exceedances[active]
        density = np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        tail = ndtr(-np.abs(z))
        up = density / np.where(z < 0, tail, 1 - tail)  # φ(z) / Φ(z)
        down = density / np.where(z < 0, 1 - tail, tail)  # φ(z) / Φ(-z)
        score = hits * up - (analyses - hits) * down
        weight = hits * up * (up + z) + (analyses - hits) * down * (down - z)
        gradient = score.sum(axis=1), score @ x
        information = weight.sum(axis=1) + 1e-10, weight @ x, weight @ (x * x) + 1e-10
        step_a, step_b = newton_step(gradient, information)
        a[active] += step_a
        b[active] += step_b
        gain = gradient[0] * step_a + gradient[1] * step_b
        active = active[gain > 1e-9]
        if not len(active):
            break
    return a, b


def parameters(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """median = exp(-a / b), in the unit of im, and dispersion = 1 / b, from P = Φ(a + b ln im).

    A resample that does not rise has no median, and no bound on its dispersion.
    """
    with np.errstate(all="ignore"):
        return np.where(b > 0, np.exp(-a / b), np.nan), np.where(b > 0, 1 / b, np.inf)


def _pearson_p(analyses: Floats, exceedances: Floats, chance: Floats) -> float | None:
    """The p of χ² = Σ (k - n P)² / (n P (1 - P)), with two degrees of freedom fewer than stripes.

    None where the test does not hold: with two stripes, or fewer than five analyses at one.
    """
    if len(analyses) <= 2 or analyses.min() < 5:
        return None
    variance = np.maximum(analyses * chance * (1 - chance), 1e-12)
    chi_squared = float(((exceedances - analyses * chance) ** 2 / variance).sum())
    return float(chdtrc(len(analyses) - 2, chi_squared))


def fit_stripes(
    im: Floats, analyses: Floats, exceedances: Floats, name: str = "collapse", resamples: int = RESAMPLES, seed: int = 1
) -> Fit:
    """P(state | im) = Φ(ln(im / median) / dispersion), by binomial maximum likelihood (Baker 2015).

    The median has the unit of `im`. The intervals are our addition, from a parametric bootstrap: the counts are
    drawn anew from the fitted curve.
    """
    check_outcomes(im, analyses, exceedances, name)
    x = np.log(im)
    intercepts, slopes = probit(x, analyses, exceedances[None])
    (median,), (dispersion,) = parameters(intercepts, slopes)
    state = lognormal_state(name, median, dispersion)
    a, b = intercepts[0], slopes[0]
    chance = ndtr(a + b * x)
    drawn = np.random.default_rng(seed).binomial(analyses.astype(int), chance, (resamples, len(x))).astype(float)
    medians, dispersions = parameters(*probit(x, analyses, drawn, (a, b)))
    # Reflected about the estimate, since a fitted dispersion runs low.
    dispersions = np.where(np.isfinite(dispersions), dispersion**2 / dispersions, np.nan)
    medians[(drawn.sum(axis=1) == 0) | (drawn == analyses).all(axis=1)] = np.nan
    fit_p = _pearson_p(analyses, exceedances, chance)
    diagnostics = {
        "stripes": len(set(im)),
        "analyses": int(analyses.sum()),
        "exceedances": int(exceedances.sum()),
        "log_likelihood": float(exceedances @ log_ndtr(a + b * x) + (analyses - exceedances) @ log_ndtr(-a - b * x)),
        "goodness_of_fit_p": fit_p,
    }
    warnings: list[str] = []
    if fit_p is not None and fit_p < POOR_FIT:
        warnings.append(
            Note(
                "poor_fit",
                f"A lognormal fits {name} poorly (Pearson's p is {fit_p:.2g}), so its intervals are too narrow.",
            )
        )
    if len(set(im)) == 2:
        warnings.append(
            Note("two_stripes", "Any curve passes through two stripes, so the fit cannot be checked; add a third.", 1)
        )
    fitted = FittedState(state, medians, dispersions, binned(im, exceedances, analyses))
    labels = {"analysis": "nonlinear-dynamic", "uncertainty": "one-or-two"}
    return Fit("stripes", [fitted], diagnostics, warnings, labels, (float(im.min()), float(im.max())))
