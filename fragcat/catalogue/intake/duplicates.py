"""Finding one curve that arrived twice, through two collections or under two citations."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product

from fragcat.schema.curve import Curve, LimitState

# Relative. Copies differ by their rounding, and copies that name the same first author may be rounded harder.
TOLERANCE, SAME_AUTHOR_TOLERANCE = 0.003, 0.04


def _values(state: LimitState) -> tuple[float, ...]:
    return state.lognormal or (*state.levels, *state.probabilities)


def _same_state(first: LimitState, second: LimitState, tolerance: float) -> bool:
    first_values, second_values = _values(first), _values(second)
    if len(first_values) != len(second_values):
        return False
    pairs = zip(first_values, second_values, strict=True)
    return all(math.isclose(one, other, rel_tol=tolerance, abs_tol=1e-12) for one, other in pairs)


def same_numbers(a: Curve, b: Curve, tolerance: float) -> bool:
    """One measure, and |x - y| <= tolerance * max(|x|, |y|) for every parameter, level and probability."""
    if a.im != b.im or len(a.limit_states) != len(b.limit_states):
        return False
    return all(
        _same_state(first, second, tolerance) for first, second in zip(a.limit_states, b.limit_states, strict=True)
    )


def _same_author(a: Curve, b: Curve) -> bool:
    return bool(a.study.first_author) and a.study.first_author == b.study.first_author


def _different_buildings(a: Curve, b: Curve) -> bool:
    """Whether the classes contradict each other. Apart from the material, what only one states is no contradiction."""
    first, second = a.building, b.building
    if first.material != second.material:
        return True
    if first.storeys and second.storeys:
        heights_overlap = first.storeys[0] <= second.storeys[1] and second.storeys[0] <= first.storeys[1]
        if not heights_overlap:
            return True
    attributes = ["material_code", "technology", "code_level", "ductility", "resistance"]
    if not _same_author(a, b):
        attributes += ["system", "storeys"]
    stated = [(getattr(first, name), getattr(second, name)) for name in attributes]
    return any(one and other and one != other for one, other in stated)


def is_copy(a: Curve, b: Curve) -> bool:
    """Equal numbers for the same buildings. One study may well give two of its classes equal numbers."""
    if (a.collection, a.study.id) == (b.collection, b.study.id) or a.component != b.component:
        return False
    tolerance = SAME_AUTHOR_TOLERANCE if _same_author(a, b) else TOLERANCE
    return same_numbers(a, b, tolerance) and not _different_buildings(a, b)


def _cell(curve: Curve, tolerance: float) -> list[int]:
    """By the last median and the first dispersion; for tables, by the sums of their values.

    cell = floor(ln(size) / (1.1 * tolerance)), so sizes within the tolerance fall in the same or adjacent cells.
    """
    first, last = curve.limit_states[0], curve.limit_states[-1]
    sizes = (last.median or sum(_values(last)), first.dispersion or sum(_values(first)))
    return [math.floor(math.log(max(size, 1e-9)) / (1.1 * tolerance)) for size in sizes]


def _neighbours(curves: Iterable[Curve]) -> Iterator[tuple[Curve, Curve]]:
    """Pairs worth comparing: in adjacent cells of a fine grid, or of their first author's own coarse one."""
    cells: dict[tuple[object, ...], list[Curve]] = defaultdict(list)
    for curve in curves:
        for author in {curve.study.first_author, ""}:
            i, j = _cell(curve, SAME_AUTHOR_TOLERANCE if author else TOLERANCE)
            kind = (author, str(curve.im), len(curve.limit_states), curve.building.material)
            for di, dj in product((-1, 0, 1), repeat=2):
                yield from ((other, curve) for other in cells.get((kind, i + di, j + dj), ()))
            cells[kind, i, j].append(curve)


def link_copies(curves: Iterable[Curve]) -> dict[str, str]:
    """For each curve that has a copy, the first id of its group. The order of the curves plays no part."""
    parent: dict[str, str] = {}

    def root(name: str) -> str:
        while parent.setdefault(name, name) != name:
            name = parent[name]
        return name

    for a, b in _neighbours(curves):
        if is_copy(a, b):
            first, second = sorted((root(a.id), root(b.id)))
            parent[second] = first
    return {name: root(name) for name in parent}
