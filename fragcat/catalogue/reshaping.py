"""A curve in the shape that a damage scale or an engine needs, with the same probabilities."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.schema.curve import Curve, LimitState
from fragcat.schema.damage_scales import model_scale, positions_on
from fragcat.schema.probability import Floats, crossing, exceedance, sample_points, span
from fragcat.schema.records import rounded

TABLE_ERROR = 4e-6
# pelicun rounds a table to six digits and then wants it to rise: the least steps in probability and in level.
STEP, APART = 1e-5, 3e-5


def missing_states(curve: Curve, scale: str) -> list[str]:
    return [name for name, at in positions_on(curve.state_names, model_scale(scale)).items() if at is None]


def on_scale(curve: Curve, scale: str) -> Curve:
    """The limit states that correspond to those of a model's scale, under its names. None is ever invented."""
    missing = missing_states(curve, scale)
    if missing:
        raise InvalidInput(f"{curve.id} has no limit state for {', '.join(missing)}; choose another curve or --scale.")
    positions = positions_on(curve.state_names, model_scale(scale))
    states = tuple(replace(curve.limit_states[at or 0], name=name) for name, at in positions.items())
    if states == curve.limit_states:
        return curve
    return replace(curve, limit_states=states, damage_scale=scale)


def as_table(curve: Curve, error: float = TABLE_ERROR) -> Curve:
    """The curve's probabilities on one set of levels, close enough for straight lines to be within `error`.

    Our own method: an interval [a, b] is halved while |P((a + b) / 2) - (P(a) + P(b)) / 2| > error / 2 for any
    limit state, for at most 25 rounds. Levels are in the curve's unit, and `error` is a probability.
    """
    floor = curve.no_damage_limit or 0.0
    levels = np.concatenate([sample_points(curve, 30), span(curve, 5.5), [floor, floor * (1 + 1e-9)]])
    levels = np.unique([rounded(level) for level in levels[levels >= floor]])
    for _ in range(25):
        values = exceedance(curve, levels)
        middles = (levels[:-1] + levels[1:]) / 2
        on_straight_line = (values[:-1] + values[1:]) / 2
        error_in_middle = np.abs(exceedance(curve, middles) - on_straight_line).max(axis=1)
        too_coarse = error_in_middle > error / 2  # the worst error at a kink is up to twice that in the middle
        wide_enough = np.diff(levels) > 1e-8 * levels[1:] + 1e-12
        to_halve = too_coarse & wide_enough
        if not to_halve.any():
            break
        levels = np.unique([*levels, *map(rounded, middles[to_halve])])
    values = exceedance(curve, levels).round(12)
    states = (
        LimitState(name, levels=tuple(levels.tolist()), probabilities=tuple(column.tolist()))
        for name, column in zip(curve.state_names, values.T, strict=True)
    )
    return replace(curve, limit_states=tuple(states))


def parallel_levels(curve: Curve, error: float) -> Floats:
    """The levels of `as_table` in closed form, for lognormal states of one dispersion β.

    With z = ln(im / median) / β, a straight line over a step h in ln im errs by at most h² φ(z) |z + β| / (8 β²).
    So each step is as long as the state that bends most allows, with a margin for the bend's change along it.
    """
    medians, dispersions = np.array([state.lognormal for state in curve.limit_states]).T
    dispersion = dispersions[0]
    lowest, highest = span(curve, 5.5)
    fine = np.linspace(np.log(lowest), np.log(highest), 200)
    z = (fine - np.log(medians)[:, None]) / dispersion
    bend = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * np.hypot(z + dispersion, 0.3) / dispersion**2
    steps_per_unit = np.maximum(1.05 * np.sqrt(bend.max(axis=0) / (8 * error)), 3 / dispersion)
    steps = np.append(0, np.cumsum((steps_per_unit[1:] + steps_per_unit[:-1]) / 2 * np.diff(fine)))
    levels = np.exp(np.interp(np.linspace(0, steps[-1], int(steps[-1]) + 2), steps, fine))
    unit = 10.0 ** (np.floor(np.log10(levels)) - 5)
    return np.round(levels / unit) * unit


def for_openquake(curve: Curve, uncross: bool) -> tuple[Curve, str]:
    """The curve as the engine can hold it, and a word on anything that the user should know."""
    if len({state.levels for state in curve.limit_states}) > 1:
        return as_table(curve), f"{curve.id} was put on one set of levels, within {TABLE_ERROR:g} in probability."
    overlap = crossing(curve)
    if overlap <= TABLE_ERROR / 4:
        return curve, ""
    if uncross:
        return as_table(curve), f"{curve.id} crosses by up to {overlap:.2g} and was written as a table that does not."
    return curve, (
        f"{curve.id} crosses by up to {overlap:.2g}, and OpenQuake counts that share of buildings twice. "
        "It was written as published; `fragcat model` writes it without the crossing."
    )


def _strictly_rising(name: str, levels: Floats, chances: Floats, floor: float) -> LimitState:
    """A table from probability 0, at the no-damage limit `floor`, to 1. Probabilities are counted in STEPs."""
    above_floor = levels >= floor
    levels = levels[above_floor]
    steps = np.round(np.maximum.accumulate(chances[above_floor]) / STEP)
    if levels[0] == floor and steps[0] > 0:  # a jump, made as steep as can be
        levels[0] = floor or levels[1] * 1e-9
        floor *= 1 - APART
    if levels[0] > floor:
        levels = np.append(floor, levels)
        steps = np.append(0.0, steps)
    top = round(1 / STEP)
    if steps[-1] < top:  # it has to end at 1: so far out that the climb is never felt
        levels = np.append(levels, levels[-1] * 1e6)
        steps = np.append(steps, top)
    # Of a plateau, keep the start, and the end half a step higher.
    starts = np.diff(steps, prepend=-1) > 0
    ends = np.diff(steps, append=top) > 0
    levels = levels[starts | ends]
    steps = np.where(starts, steps, steps + 0.5)[starts | ends]
    spaced = accumulate(levels.tolist(), lambda before, level: max(level, before * (1 + APART)))
    probabilities = (steps * STEP).round(6)
    return LimitState(name, levels=tuple(map(rounded, spaced)), probabilities=tuple(probabilities.tolist()))


def _state_for_pelicun(curve: Curve, state: LimitState) -> LimitState:
    floor = curve.no_damage_limit or 0.0
    alone = replace(curve, limit_states=(state,))
    if state.lognormal and exceedance(alone, floor * (1 + 1e-9))[0] < STEP:
        return state  # the no-damage limit cuts off less than one step
    table = as_table(alone, 2 * STEP).limit_states[0] if state.lognormal else state
    needed = list(table.levels)
    if floor:
        needed.append(floor)
    if floor >= table.levels[-1]:
        needed.append(2 * floor)
    levels = np.unique(needed)
    return _strictly_rising(state.name, levels, exceedance(alone, levels)[:, 0], floor)


def for_pelicun(curve: Curve) -> tuple[Curve, str]:
    """pelicun has no no-damage limit, and wants tables that rise strictly from exactly 0 to exactly 1."""
    states = [_state_for_pelicun(curve, state) for state in curve.limit_states]
    shaped = replace(curve, limit_states=tuple(states))
    if shaped == curve:
        return curve, ""
    points = sample_points(curve) * (1 + 1e-6)
    change = np.abs(exceedance(replace(shaped, no_damage_limit=None), points) - exceedance(curve, points)).max()
    return shaped, (
        f"{curve.id} was written as a table that rises strictly from 0 to 1, as pelicun needs; "
        f"over its range, probabilities change by up to {change:.1e}."
    )
