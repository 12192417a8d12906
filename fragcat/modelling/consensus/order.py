"""Physical order, imposed on a table of ln medians by kind, design, height and limit state.

Each step takes maxima, minima or means of tables that already have the earlier steps' order, and so keeps it.
"""

import math

import numpy as np

from fragcat.modelling.consensus.features import UNREINFORCED
from fragcat.modelling.consensus.surface import KINDS
from fragcat.schema.probability import Floats
from fragcat.schema.traits import Kind

BY_DESIGN, BY_HEIGHT, BY_STATE = -3, -2, -1  # the axes
LEAST_GAP = math.log(1.15)  # between the medians of two limit states
LOW_DESIGN = 1
WALLS = [KINDS.index(kind) for kind in (*UNREINFORCED, Kind.REINFORCED_MASONRY)]
NEVER_STRONGER = (
    (Kind.MASONRY, Kind.REINFORCED_MASONRY),
    (Kind.RUBBLE, Kind.MASONRY),
    (Kind.EARTH, Kind.MASONRY),
    (Kind.LIGHT_TIMBER, Kind.TIMBER),
)


def rising(table: Floats, axis: int) -> Floats:
    """Halfway between the lowest rising table above it and the highest below it. One that rises is unchanged."""
    above = np.maximum.accumulate(table, axis)
    below = np.flip(np.minimum.accumulate(np.flip(table, axis), axis), axis)
    return (above + below) / 2


def in_order(table: Floats) -> Floats:
    """Worse damage needs more shaking, better design is never weaker, and taller masonry is never stronger."""
    gaps = LEAST_GAP * np.arange(table.shape[BY_STATE])
    ordered = rising(table - gaps, BY_STATE) + gaps
    for kind in UNREINFORCED:  # so that designs which get no credit do not bend the others
        by_design = ordered[KINDS.index(kind)]
        by_design[LOW_DESIGN:] = by_design[LOW_DESIGN]
    ordered = rising(ordered, BY_DESIGN)
    ordered[WALLS] = -rising(-ordered[WALLS], BY_HEIGHT)
    for weaker, stronger in NEVER_STRONGER:
        row = KINDS.index(weaker)
        ordered[row] = np.minimum(ordered[row], ordered[KINDS.index(stronger)])
    return ordered
