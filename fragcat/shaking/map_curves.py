"""Hazard curves from a hazard map: between its return periods, and beyond them, where they are extrapolated."""

import numpy as np

from fragcat.schema.probability import Floats
from fragcat.shaking.hazard_map import HazardMap
from fragcat.shaking.uncertain_shaking import is_linear

# All ours.
MOST_FREQUENT = 1.0  # per year: a curve is extended no further towards weak shaking
STEP = 0.1  # between the shared levels, in ln(shaking) or degrees of intensity
REACH = 100.0  # the shared levels pass the map's own by this factor
WIDEST = 1e4  # the most by which the map's strongest and weakest levels are taken to differ
INTENSITIES = (1.0, 12.0)
TIED = 1e-9  # the width given to a step between two equal levels


def _shared_axis(hazard_map: HazardMap) -> Floats:
    """Even steps in ln(shaking), or in intensity, that cover the curves of all sites."""
    if is_linear(hazard_map.measure):
        low, high = INTENSITIES
    else:
        strongest = hazard_map.levels.max() or 1.0
        weakest = hazard_map.levels.min(where=hazard_map.levels > 0, initial=strongest)
        low, high = np.log(max(weakest, strongest / WIDEST) / REACH), np.log(strongest * REACH)
    return np.linspace(low, high, int(np.ceil((high - low) / STEP)) + 1)


def _through(points: Floats, rates: Floats, axis: Floats, most: float) -> Floats:
    """ln λ(u) = ln λ_i + (u - u_i) (ln λ_i+1 - ln λ_i) / (u_i+1 - u_i), up to the rate `most`.

    `points` holds each site's u_i, the logarithm of its shaking (or its intensity) at the rate λ_i. The first and the
    last segment go on beyond their ends. This is exact for a power law λ = k0 x^-k (Cornell et al. 2002).
    """
    log_rates = np.log(rates)
    slopes = np.diff(log_rates) / np.diff(points).clip(TIED)
    curves = np.empty((len(points), len(axis)))
    sites = np.arange(len(points))
    for column, level in enumerate(axis):
        segment = (points[:, 1:-1] < level).sum(axis=1)
        log_rate = log_rates[segment] + slopes[sites, segment] * (level - points[sites, segment])
        curves[:, column] = np.exp(np.minimum(log_rate, np.log(most)))
    return curves


def site_curves(hazard_map: HazardMap) -> tuple[Floats, Floats]:
    """Levels that all sites share, and each site's annual rate of passing them.

    A zero in the map says that no shaking comes that often, so the site's curve stays below that rate.
    """
    linear = is_linear(hazard_map.measure)
    axis = _shared_axis(hazard_map)
    rates = hazard_map.rates
    curves = np.zeros((len(hazard_map.levels), len(axis)))
    zeros = (hazard_map.levels == 0).sum(axis=1)
    for first in np.unique(zeros[zeros < len(rates)]).tolist():
        sites = zeros == first
        levels = hazard_map.levels[sites, first:]
        points = levels if linear else np.log(levels)
        if first == len(rates) - 1:
            curves[sites] = np.where(axis <= points, rates[-1], 0.0)
        else:
            most = rates[first - 1] if first else max(MOST_FREQUENT, rates[0])
            curves[sites] = _through(points, rates[first:], axis, most)
    return axis if linear else np.exp(axis), curves
