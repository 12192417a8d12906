"""Curves as lookup tables, so that a blend of any number of curves costs a large run about what one curve does.

The shaking's range is cut into cells, and in each a curve is the quartic through five Chebyshev points:

    F(im) = Σ_p c_p t^p,   t = (im - the cell's start) / its width

Quartics add, so a weighted sum of curves is one table. Every limit, end of a range and level of a table starts a cell.
A cell whose quartic misses the curve at either end is rough, and there the curve itself is used.
A curve that is a long table would make every cell rough, so it has cells of its own, with a straight line in each.
The method is ours.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fragcat.risk.fragility import Branch
from fragcat.schema.curve import Curve
from fragcat.schema.probability import Floats, Indices

TERMS = 5
CELLS_PER_E = 24  # to each factor of e in the shaking
DEEPEST = 1e-6  # of the strongest shaking; all that is weaker shares one cell
MOST_CORNERS = 400
RELATIVE_ERROR, ABSOLUTE_ERROR = 2e-7, 1e-11  # of a probability, at a cell's ends


@dataclass(frozen=True)
class Cells:
    """Each cell runs from its edge to just below the next."""

    edges: Floats

    def __len__(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def widths(self) -> Floats:
        widths: Floats = np.nextafter(self.edges[1:], 0) - self.edges[:-1]
        return widths

    def locate(self, im: Floats) -> tuple[Indices, Floats]:
        """The cell of each intensity, and its t there."""
        cells = np.searchsorted(self.edges, im, side="right") - 1
        divisors = np.where(self.widths > 0, self.widths, 1.0)
        return cells, (im - self.edges.take(cells)) / divisors.take(cells)


def _extent(field: Floats) -> tuple[float, float]:
    """The weakest shaking above zero and the strongest. A field may be larger than the memory."""
    weakest, strongest = np.inf, 0.0
    step = max(1_000_000 // field.shape[1], 1)
    for start in range(0, len(field), step):
        rows = field[start : start + step]
        weakest = min(weakest, rows.min(where=rows > 0, initial=np.inf))
        strongest = max(strongest, rows.max())
    return (max(weakest, DEEPEST * strongest), strongest) if strongest else (1.0, 1.0)


def _corners(curve: Curve) -> set[float]:
    """A curve may jump at zero and at its no-damage limit, so each of those is a cell of a single value."""
    limit = curve.no_damage_limit or 0.0
    jumps = {0.0, float(np.nextafter(0.0, 1.0)), limit, float(np.nextafter(limit, np.inf))}
    return jumps.union((curve.im_min or 0.0, curve.im_max or 0.0), *(state.levels for state in curve.limit_states))


def cells_for(field: Floats, curves: Iterable[Curve]) -> Cells:
    """With the corners of as many curves as there is room for, the simplest first."""
    weakest, strongest = _extent(field)
    first, last = np.floor(CELLS_PER_E * np.log([weakest, strongest]))
    regular = np.exp(np.arange(first - 1, last + 3) / CELLS_PER_E)
    lowest, highest = float(regular[0]), float(regular[-1])
    distinct = {id(curve): curve for curve in curves}.values()
    shared: set[float] = set()
    for corners in sorted(map(_corners, distinct), key=len):
        more = shared.union(corner for corner in corners if lowest < corner < highest)
        if len(more) <= MOST_CORNERS:
            shared = more
    return Cells(np.unique([0.0, np.nextafter(0.0, 1.0), *regular, *shared]))


@dataclass(frozen=True)
class Lookup:
    terms: Floats  # c_p by power, cell and column
    rough: NDArray[np.bool_]  # by cell

    def at(self, cells: Indices, t: Floats) -> Floats:
        """By Horner's rule. The columns are the last axis."""
        values: Floats = self.terms[-1].take(cells, axis=0)
        t_by_column = t.repeat(values.shape[-1]).reshape(values.shape)
        for term in self.terms[-2::-1]:
            values *= t_by_column
            values += term.take(cells, axis=0)
        return values


def tabulate(branch: Branch, cells: Cells, count: int = TERMS) -> Lookup:
    """With `count` terms, and a column for each limit state."""
    points = (1 - np.cos(np.pi * (np.arange(count) + 0.5) / count)) / 2
    to_terms = np.linalg.inv(np.vander(points, increasing=True))
    starts = cells.edges[:-1]
    inside = np.array([branch.exceedance(starts + t * cells.widths) for t in points])
    terms = np.einsum("pi,ick->pck", to_terms, inside - inside[0])  # so that a constant stays exactly that
    terms[0] += inside[0]
    ends = np.array([branch.exceedance(starts), branch.exceedance(starts + cells.widths)])
    errors = np.abs(np.array([terms[0], terms.sum(axis=0)]) - ends)
    return Lookup(terms, np.asarray((errors > RELATIVE_ERROR * ends + ABSOLUTE_ERROR).any(axis=(0, 2))))


@dataclass(frozen=True)
class OwnTable:
    """A tabulated curve between its own levels, so that one search serves all its limit states."""

    branch: Branch
    cells: Cells
    lines: Lookup

    def exceedance(self, im: Floats) -> Floats:
        cells, t = self.cells.locate(im)
        values = self.lines.at(cells, t)
        rough = self.lines.rough.take(cells)
        if rough.any():
            values[rough] = self.branch.exceedance(im[rough])
        return values


def own_table(branch: Branch, shared: Cells) -> OwnTable | None:
    """None for a curve whose corners are among the shared cells', or that is not all tables."""
    if not all(state.levels for state in branch.curve.limit_states):
        return None
    top = shared.edges[-1]
    corners = np.array(sorted(_corners(branch.curve)))
    corners = corners[corners < top]
    if set(shared.edges.tolist()).issuperset(corners[corners > shared.edges[2]].tolist()):
        return None
    cells = Cells(np.append(corners, top))
    return OwnTable(branch, cells, tabulate(branch, cells, 2))


def moments(cells: Indices, t: Floats, weights: Floats, count: int) -> Floats:
    """For each site, Σ_e w_e t_e^p by power and cell. Times a table's terms, this is its mean over the events."""
    sites = len(cells)
    slots = (cells + count * np.arange(sites)[:, None]).ravel()
    sums = np.empty((sites, TERMS, count))
    weighted = np.broadcast_to(weights, t.shape)
    for power in range(TERMS):
        sums[:, power] = np.bincount(slots, weighted.ravel(), sites * count).reshape(sites, count)
        weighted = weighted * t
    return sums.reshape(sites, -1)
