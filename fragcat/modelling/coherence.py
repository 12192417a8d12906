"""The coherence checks (Navas-Sánchez 2023, section 3.2, step four). Only curves in one measure are compared."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import permutations

from fragcat.modelling.reference_shaking import over_pga
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import Design, design_of

# The thresholds are ours: the thesis judges by eye.
DISAGREEMENT = 2.0
WRONG_ORDER = 1.05
OUTLYING = 4.0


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
