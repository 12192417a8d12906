"""The lognormal parameters of a printed table: which columns hold them, and what they mean."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fragcat.catalogue.formats.headings import CENTRES, DISPERSION, LOG, MEDIAN, MU, SIGMA, SPREADS, Heading
from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.reading.tabular import Table
from fragcat.schema import limits
from fragcat.schema.damage_scales import state_levels
from fragcat.schema.notes import Note

MEAN = "mean"
LARGEST_LOG = 27.0  # e to this power is beyond any real intensity
Titled = tuple[str, Heading]


@dataclass(frozen=True)
class Pair:
    """The two columns of a limit state. `state` is empty where a column names it."""

    state: str
    centre: Titled
    spread: Titled
    holds: str  # what the centre is: a median, a mean or a log

    @property
    def names(self) -> tuple[str, str]:
        """Our names for the two columns, as messages give them."""
        centre = "ln median" if self.holds == LOG else self.holds
        spread = "stddev" if self.is_moments else "dispersion"
        return f"{self.state} {centre}".strip(), f"{self.spread[1].state and self.state} {spread}".strip()

    @property
    def is_moments(self) -> bool:
        return self.holds == MEAN and self.spread[1].parameter == SIGMA

    def parameters(self, centre: float, spread: float) -> dict[str, float]:
        """For a lognormal capacity, median = exp(mean of ln) = mean * exp(-dispersion² / 2), in the table's unit."""
        if self.is_moments:
            return {"mean": centre, "stddev": spread}
        if self.holds == LOG:
            if abs(centre) > LARGEST_LOG:
                raise InvalidInput(f"{self.centre[0]} is {centre:g}, which is no logarithm of a real median.", "mu")
            return {"median": math.exp(centre), "dispersion": spread}
        if self.holds == MEAN:
            return {"median": centre * math.exp(-spread * spread / 2), "dispersion": spread}
        return {"median": centre, "dispersion": spread}

    def read(self, table: Table, row: int) -> dict[str, Any] | None:
        """None where a wide table leaves the state out for this class."""
        centre, spread = (table.number(row, name) for name in self.names)
        shared = not self.spread[1].state
        if self.state and centre is None and (spread is None or shared):
            return None
        if centre is None or spread is None:
            title = self.centre[0] if centre is None else self.spread[0]
            raise InvalidInput(f"{title} is empty; give a number.", "median")
        if centre < 0 and self.holds != LOG:
            raise InvalidInput(
                f"{self.centre[0]} is {centre:g}; give a positive {self.holds}. If the column holds logarithms, "
                "head it μ and give --mu log.",
                "median",
            )
        return {"name": self.state, **self.parameters(centre, spread)}


def _by_state(columns: Sequence[Titled], kinds: Sequence[str], word: str) -> dict[str, Titled]:
    by_state: dict[str, Titled] = {}
    for title, heading in columns:
        if heading.parameter not in kinds:
            continue
        if heading.state in by_state:
            raise InvalidInput(
                f"{excerpt(by_state[heading.state][0])} and {excerpt(title)} both give the {word} of "
                f"{heading.state or 'every state'}; keep one, or put each state's name over its first column."
            )
        by_state[heading.state] = title, heading
    return by_state


def _holds(centre: Titled, spread: Titled, mu: str) -> str:
    """A title that leaves no doubt stands; otherwise the user says."""
    stated = centre[1].parameter
    if stated == LOG or (stated == MEDIAN and (spread[1].parameter == DISPERSION or mu == MEDIAN)):
        return stated
    if stated == MEDIAN:
        raise InvalidInput(
            f"{excerpt(spread[0])} could be the standard deviation of the logarithm, or of the intensity itself. "
            "For the first, which is the dispersion β, give --mu median; the second needs means, not medians.",
            "mu",
        )
    if not mu:
        beside = " with their standard deviations" if spread[1].parameter == SIGMA else ""
        raise InvalidInput(
            f"{excerpt(centre[0])} could hold medians, arithmetic means{beside}, or natural logarithms of medians. "
            "See how the paper defines it, and give --mu median, --mu mean or --mu log.",
            "mu",
        )
    return mu


def _in_order(pairs: list[Pair]) -> list[Pair]:
    levels = state_levels(tuple(pair.state for pair in pairs))
    if not all(levels):
        return pairs
    return [pair for _, pair in sorted(zip(levels, pairs, strict=True), key=lambda both: both[0] or 0)]


def _bare(state: str) -> str:
    return "_".join(word for word in state.split("_") if word not in ("damage", "limit", "state")) or state


def _named_like(spreads: dict[str, Titled], centres: dict[str, Titled]) -> dict[str, Titled]:
    """`Beta slight` goes with `Median slight damage`, where nothing else could be meant."""
    centre_counts, spread_counts = Counter(map(_bare, centres)), Counter(map(_bare, spreads))
    sole = {_bare(state): state for state in centres if centre_counts[_bare(state)] == spread_counts[_bare(state)] == 1}
    return {sole.get(_bare(state), state): spread for state, spread in spreads.items()}


def find_pairs(columns: Sequence[Titled], long: bool, mu: str) -> list[Pair]:
    """Every column of parameters has to find its partner, so that none is read for the wrong state."""
    centres, spreads = _by_state(columns, CENTRES, "median"), _by_state(columns, SPREADS, "dispersion")
    if len(centres) > limits.LIMIT_STATES:
        raise InvalidInput(
            f"it has medians of {len(centres):,} limit states, and a curve may have {limits.LIMIT_STATES}; give each class a row."
        )
    spreads = _named_like(spreads, centres)
    if not long and "" in centres:
        raise InvalidInput(f"{excerpt(centres[''][0])} names no damage state; head it as in DS1 median.")
    for state, (title, heading) in spreads.items():
        if state not in centres and (state or len(spreads) > 1):
            raise InvalidInput(f"{excerpt(title)} belongs to no column of medians; correct its title, or delete it.")
        if heading.unit == "%":
            raise InvalidInput(f"{excerpt(title)} is in per cent; give a dispersion as a plain number, such as 0.6.")
    pairs = []
    for state, centre in centres.items():
        spread = spreads.get(state) or spreads.get("")
        if not spread:
            raise InvalidInput(f"{excerpt(centre[0])} has no dispersion; add one for each state, or one for all.")
        pair = Pair(f"ds{state}" if state.isdigit() else state, centre, spread, _holds(centre, spread, mu))
        if pair.is_moments and spread[1].unit not in ("", centre[1].unit):
            raise InvalidInput(f"{excerpt(centre[0])} and {excerpt(spread[0])} differ in unit; give both in one.")
        pairs.append(pair)
    overruled = next((pair for pair in pairs if mu and pair.centre[1].parameter not in (MU, mu)), None)
    if overruled:
        warn(
            Note(
                "option_not_used",
                f"--mu {mu} was not used, since the title {excerpt(overruled.centre[0])} says what its column holds.",
            )
        )
    return _in_order(pairs)
