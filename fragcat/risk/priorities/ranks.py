"""Ranks, and the range of each that the error between classes leaves open."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fragcat.schema.probability import Floats

# Figures of two classes that are nearer than this factor do not say which is worse. See docs/figures.md.
TOLD_APART = 3.0
Counts = NDArray[np.intp]


@dataclass(frozen=True)
class Ranks:
    """1 is the worst, equal figures share a rank, and 0 stands for a figure that is unknown."""

    rank: Counts
    first: Counts  # the rank could be anywhere from this
    last: Counts  # to this


def _above(ordered: Floats, levels: Floats) -> Counts:
    return len(ordered) - np.searchsorted(ordered, levels, side="right")


def _below(ordered: Floats, levels: Floats) -> Counts:
    return np.searchsorted(ordered, levels, side="left")


def ranks_of(figures: Floats, classes: Counts, factor: float = TOLD_APART) -> Ranks:
    """The rule is ours. One building is surely worse than another if its figure is over `factor` times as high.

    Buildings of one class share the error of its curves, so among them any higher figure is worse.
    """
    known = np.flatnonzero(~np.isnan(figures))
    values = figures[known]
    ordered = np.sort(values)
    worse, better = _above(ordered, values * factor), _below(ordered * factor, values)
    by_class = np.argsort(classes[known], kind="stable")
    for members in np.split(by_class, np.flatnonzero(np.diff(classes[known][by_class])) + 1):
        own = values[members]
        alike = np.sort(own)
        worse[members] += _above(alike, own) - _above(alike, own * factor)
        better[members] += _below(alike, own) - _below(alike * factor, own)
    ranks = np.zeros((3, len(figures)), np.intp)
    ranks[:, known] = 1 + _above(ordered, values), 1 + worse, len(known) - better
    return Ranks(*ranks)
