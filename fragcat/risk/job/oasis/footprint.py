"""The shaking of an Oasis job: intensity bins chosen from it, and each site's chance of each bin."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.progress import progress
from fragcat.risk.job.contents import Contents
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats, Indices, span
from fragcat.shaking.ground_motion import GroundMotion

# All ours.
BINS = 500
FLAT_BEYOND = 6.0  # dispersions from its median, where a lognormal is within 1e-9 of 0 or 1
BESIDE_JUMP = 1e-9  # relatively


def bin_levels(shaking: Floats, curves: Sequence[Curve]) -> Floats:
    """The level that each intensity bin stands for, from zero upwards.

    Few distinct levels get a bin each. Otherwise the bins are evenly spaced in ln(shaking) where there is shaking and
    the curves rise, with one on each side of a no-damage limit, since a curve may jump there.
    """
    distinct = np.union1d(shaking, [0.0])
    if len(distinct) <= BINS:
        return distinct
    weakest, strongest = distinct[1], distinct[-1]
    ends = [end for curve in curves for end in span(curve, FLAT_BEYOND)]
    low, high = np.clip([min(ends), max(ends)], weakest, strongest)
    limits = {curve.no_damage_limit for curve in curves if curve.no_damage_limit}
    jumps = [limit * (1 + side * BESIDE_JUMP) for limit in limits for side in (-1, 0, 1)]
    return np.unique([0.0, weakest, *np.geomspace(low, high, BINS), *jumps, strongest])


@dataclass(frozen=True)
class Field:
    """The shaking in one measure. Each of its sites is an *area peril* of Oasis, numbered from `first_area`."""

    sites: Indices  # those of the ground motion that are in use
    shaking: Floats  # a row for each of them, and a column per event or node
    levels: Floats  # of the bins
    first_area: int

    def rows(self, sites: Indices) -> Indices:
        return np.searchsorted(self.sites, sites)

    def chances(self, columns: slice, weights: Floats) -> Floats:
        """Rows of area peril, bin and probability, for an event that is one of these columns by these weights.

        Shaking x between the levels a and b falls in b's bin with probability (x - a) / (b - a), and else in a's.
        So the curves are in effect interpolated, and the error is of second order in the bins' width.
        """
        count = len(self.levels)
        places = np.interp(self.shaking[:, columns], self.levels, np.arange(count))
        below = places.astype(np.intp)
        upper_share = places - below
        cells = np.arange(len(self.sites))[:, None] * count + below
        shares = np.array([1 - upper_share, upper_share]) * weights
        possible = shares > 0
        keys, key_of = np.unique(np.array([cells, cells + 1])[possible], return_inverse=True)
        rows, bins = np.divmod(keys, count)
        return np.column_stack([self.first_area + rows, bins + 1, np.bincount(key_of, shares[possible])])


class Footprint:
    """Every site has a row in every event, shaken or not: Oasis drops a location that has none, without a word."""

    def __init__(self, contents: Contents, motion: GroundMotion) -> None:
        count = len(motion.events)
        self.weights = np.full(count, 1 / count) if motion.weights is None else motion.weights  # of the columns
        self.uncertain = motion.uncertain
        self.events = {"0": 1.0} if self.uncertain else dict(zip(motion.events, self.weights.tolist(), strict=True))
        self.fields: dict[Measure, Field] = {}
        curves = [[branch.curve for branch in group.branches if branch.weight] for group in contents.groups]
        first_area = 1
        for measure in dict.fromkeys(curve.im for of_group in curves for curve in of_group):
            in_measure = [[curve for curve in of_group if curve.im == measure] for of_group in curves]
            uses_it = np.array([bool(of_group) for of_group in in_measure])
            sites = np.unique(contents.sites[uses_it[contents.group_of]])
            shaking = np.asarray(motion.fields[measure][sites])
            levels = bin_levels(shaking, [curve for of_group in in_measure for curve in of_group])
            self.fields[measure] = Field(sites, shaking, levels, first_area)
            first_area += len(sites)
        self.bins = max(len(field.levels) for field in self.fields.values())

    def mean(self, measure: Measure, sites: Indices, by_bin: Floats) -> Floats:
        """At each site, the mean over the events of a quantity that is known for each bin, as Oasis will find it."""
        field = self.fields[measure]
        rows, row_of = np.unique(field.rows(sites), return_inverse=True)
        means: Floats = np.interp(field.shaking[rows], field.levels, by_bin) @ self.weights
        return means[row_of]

    def write(self, path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as stream:
            stream.write("event_id,areaperil_id,intensity_bin_id,probability\n")
            for event in progress(range(len(self.events)), "Writing the footprint"):
                columns = slice(None) if self.uncertain else slice(event, event + 1)
                weights = self.weights if self.uncertain else np.ones(1)
                for field in self.fields.values():
                    np.savetxt(stream, field.chances(columns, weights), f"{event + 1},%d,%d,%.9g")
