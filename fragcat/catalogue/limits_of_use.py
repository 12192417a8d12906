"""Flags that the collections' recipes raise, and that every model and run repeats."""

from collections import Counter
from collections.abc import Collection

from fragcat.schema.curve import Curve

TRUE_COLLAPSE = "true-collapse"
CODES = ("held-flat", TRUE_COLLAPSE, "superseded", "tectonics", "occupancy")


def limits_of_use(curves: Collection[Curve]) -> list[str]:
    counts = Counter(flag.note for curve in curves for flag in curve.flags if flag.code in CODES)
    return [note.reworded(f"{count:,} of {len(curves):,} curves: {note}.") for note, count in counts.items()]


def gives_true_collapse(curve: Curve) -> bool:
    """Whether its one limit state is real collapse, and not the complete damage that other curves end in."""
    return any(flag.code == TRUE_COLLAPSE for flag in curve.flags)
