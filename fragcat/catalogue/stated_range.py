"""What becomes of a curve's stated range of intensity in an engine's files.

The catalogue evaluates a curve beyond its range and says so. OpenQuake holds a lognormal flat there.
"""

from collections.abc import Sequence

from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.probability import exceedance


def has_range(curve: Curve) -> bool:
    """Whether the stated range leaves out a part of the curve. That of a table often just repeats its ends."""
    if any(state.lognormal for state in curve.limit_states):
        return bool(curve.im_min or curve.im_max)
    first = min(state.levels[0] for state in curve.limit_states)
    last = max(state.levels[-1] for state in curve.limit_states)
    return (curve.im_min or first) > first or (curve.im_max or last) < last


def is_held(curve: Curve) -> bool:
    """Whether an export to OpenQuake writes the range. That of our own fit only tells where the data ended."""
    return has_range(curve) and not curve.tabulated and not curve.derivation


def _stated(curve: Curve) -> str:
    low = f"{curve.im_min or 0:g}"
    span = f"from {low} to {curve.im_max:g}" if curve.im_max else f"upwards of {low}"
    return f"{curve.id} is stated for {curve.im} {span} {curve.im.unit}".strip()


def held_note(curve: Curve) -> str:
    note = f"{_stated(curve)}. That range was written, and OpenQuake holds the curve flat outside it"
    if curve.im_max:
        note += f": {curve.state_names[-1]} never passes {exceedance(curve, curve.im_max)[-1]:.1%}"
    least = exceedance(curve, curve.im_min or 0)[0]
    if least >= 0.0005:  # less would print as 0.0%
        note += f". It gives {curve.state_names[0]} {least:.1%} however weak the shaking"
    return Note("held_flat", f"{note}.")


def unheld_note(curve: Curve, engine: str) -> str:
    return Note(
        "range_not_held",
        f"{_stated(curve)}. That range is only in its description, so {engine} will use the curve beyond it.",
    )


def model_note(curves: Sequence[Curve]) -> list[str]:
    """A model's curves go on rising: held flat, they would give too little damage just where shaking is strongest."""
    ranged = [curve for curve in curves if has_range(curve)]
    if not ranged:
        return []
    return [
        Note(
            "range_not_held",
            f"The sources state a range of intensity for {len(ranged):,} of the curves ({_stated(ranged[0])}). Every file "
            "of the model continues them beyond it, since a curve held flat gives too little damage in strong shaking.",
        )
    ]
