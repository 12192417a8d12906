"""The coherence checks (Navas-Sánchez 2023, section 3.2, step four). Only curves in one measure are compared."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, permutations

import numpy as np

from fragcat.modelling.reference_shaking import over_pga
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, exceedance
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import Design, Kind, design_of, has_soft_storey, has_weak_mortar, kind_of, storeys_of

# The thresholds are ours: the thesis judges by eye.
DISAGREEMENT = 2.0
WRONG_ORDER = 1.05
OUTLYING = 4.0
ORDER_AT_G = np.array([0.1, 0.2, 0.4])  # the PGA at which kinds are compared
WRONG_KINDS, LEAST_DAMAGE = 1.25, 0.01  # the ratio of mean damage that is out of order, and the least that counts
MODERATE_DESIGN = 2
RANKS = {Kind.EARTH: 0, Kind.RUBBLE: 0, Kind.MASONRY: 1}  # weakest first; well designed buildings follow
ENGINEERED = (Kind.REINFORCED_MASONRY, Kind.BARE_FRAME, Kind.INFILLED_FRAME, Kind.CONCRETE_WALL, Kind.STEEL)
Members = Sequence[tuple[Curve, float]]  # a class's curves with their weights


def _worst_ratio(high: Curve, low: Curve) -> tuple[float, str]:
    """The largest ratio of two curves' medians, and its limit state."""
    if high.im != low.im:
        return 1.0, ""
    ratios = []
    for upper, lower in zip(high.limit_states, low.limit_states, strict=True):
        upper_median, lower_median = upper.midpoint, lower.midpoint
        if upper_median and lower_median:
            ratios.append((upper_median / lower_median, upper.name))
    return max(ratios, default=(1.0, ""))


def disagreement(curves: Sequence[Curve]) -> list[str]:
    """Whether the top curves of one class tell different stories."""
    if len(curves) < 2:
        return []
    (ratio, state), high, low = max(((_worst_ratio(a, b), a.id, b.id) for a, b in permutations(curves, 2)))
    if ratio <= DISAGREEMENT:
        return []
    return [
        Note(
            "curves_disagree",
            f"The top curves disagree: the {state} median of {high} is {ratio:.1f} times that of {low}.",
            1,
        )
    ]


def outlier(members: Sequence[Curve]) -> str:
    """A word on a blend's curve that is far weaker than all the rest, since it alone sets the damage in weak shaking."""
    medians = []
    for curve in members:
        median, ratio = curve.limit_states[-1].midpoint, over_pga(curve.im)
        if median and ratio:
            medians.append((median / ratio, curve.id))
    if len(medians) < 2:
        return ""
    (weakest, name), (next_weakest, _) = sorted(medians)[:2]
    if next_weakest < OUTLYING * weakest:
        return ""
    return Note(
        "weak_outlier",
        f"One study is far weaker than the rest: {name} reaches {members[0].state_names[-1]} at {next_weakest / weakest:.0f} "
        "times less shaking. It alone sets the blend's damage in weak shaking, and so its annual loss; check that it suits.",
        1,
    )


def wrong_order(chosen: Iterable[tuple[str, str, BuildingClass, Curve]]) -> list[str]:
    """From (country, taxonomy, class, curve): classes that are better designed than their like, and yet weaker."""
    groups: dict[object, dict[tuple[Design, str], tuple[str, Curve]]] = defaultdict(dict)
    for country, taxonomy, building, curve in chosen:
        design = design_of(building)
        if design:
            alike = replace(building, ductility=None, code_level=None, resistance=None, lateral_force=None)
            groups[country, alike, curve.im].setdefault((design, curve.id), (taxonomy, curve))
    found: dict[tuple[str, str], str] = {}
    for group in groups.values():
        for (lower, (poor, weak)), (higher, (good, strong)) in permutations(group.items(), 2):
            poor_median, good_median = weak.limit_states[-1].midpoint, strong.limit_states[-1].midpoint
            if (
                higher[0].low > lower[0].high
                and poor_median
                and good_median
                and poor_median > WRONG_ORDER * good_median
            ):
                found[weak.id, strong.id] = Note(
                    "wrong_order",
                    f"Wrong order: {good} is better designed than {poor}, but its {strong.state_names[-1]} median is "
                    f"{good_median:.3g} ({strong.id}) against {poor_median:.3g} ({weak.id}).",
                )
    return list(found.values())


def _rank(building: BuildingClass) -> int | None:
    """As EMS-98's vulnerability classes run. None for a class whose place is open to doubt."""
    kind, design = kind_of(building), design_of(building)
    if building.mixed or has_soft_storey(building) or (kind == Kind.MASONRY and has_weak_mortar(building)):
        return None
    if kind in ENGINEERED and design and design.low >= MODERATE_DESIGN:
        return max(RANKS.values()) + 1
    return RANKS.get(kind) if kind else None


def kinds_out_of_order(chosen: Iterable[tuple[str, str, BuildingClass, Members]]) -> list[str]:
    """From (country, taxonomy, class, curves): the worst pair of one height in which the sturdier kind has more damage."""
    of_curve: dict[int, Floats] = {}
    groups: dict[object, dict[int, list[tuple[str, Floats]]]] = defaultdict(lambda: defaultdict(list))
    for country, taxonomy, building, members in chosen:
        rank = _rank(building)
        if rank is None or not all(over_pga(curve.im) for curve, _ in members):
            continue
        for curve, _ in members:
            if id(curve) not in of_curve:
                of_curve[id(curve)] = exceedance(curve, ORDER_AT_G * (over_pga(curve.im) or 1)).mean(axis=-1)
        damage = np.sum([weight * of_curve[id(curve)] for curve, weight in members], axis=0)
        groups[country, storeys_of(building)][rank].append((taxonomy, np.maximum(damage, LEAST_DAMAGE)))
    pairs = []
    for ranks in groups.values():
        for weaker, sturdier in combinations(sorted(ranks), 2):
            for place, level in enumerate(ORDER_AT_G):
                least, weak = min((damage[place], name) for name, damage in ranks[weaker])
                most, sturdy = max((damage[place], name) for name, damage in ranks[sturdier])
                pairs.append((most / least, sturdy, weak, level))
    if not pairs or max(pairs)[0] <= WRONG_KINDS:
        return []
    _, sturdy, weak, level = max(pairs)
    message = (
        f"Do not use this model to rank buildings: its kinds are out of order. At {level:g} g it gives {sturdy} more "
        f"damage than {weak}, which is the weaker kind; a model built with --combine consensus keeps their order."
    )
    return [Note("kinds_out_of_order", message, 1)]
