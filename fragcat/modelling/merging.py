"""Curves that the analyst names, brought to one scale and measure, and conflated."""

from collections.abc import Sequence
from dataclasses import dataclass

from fragcat.errors import InvalidInput
from fragcat.fitting.conflation import NARROWS, conflate_curves
from fragcat.fitting.conversion import Conversions
from fragcat.modelling.harmonising import Adapter
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note


@dataclass(frozen=True)
class Merged:
    curve: Curve
    parents: list[Curve]  # as they entered
    warnings: list[str]


def merge(
    curves: Sequence[Curve], scale: str | None, measure: Measure | None, conversions: Conversions | None, thesis: bool
) -> Merged:
    """The result is in `measure`, or else in that of the first curve."""
    if len(curves) < 2:
        raise InvalidInput("Conflation needs two or more curves.", "curves")
    adapter = Adapter(scale, [measure or curves[0].im], conversions)
    parents = [adapter.adapted(curve) for curve in curves]
    merged = conflate_curves(parents, thesis)
    converted = [Note("converted", text, 1) for text in merged.derivation["settings"]["conversions"]]
    warnings: list[str] = [NARROWS, *converted, *(flag.note for flag in merged.flags)]
    for parent in parents:
        if parent.tabulated:
            warnings.append(
                Note("table_as_lognormal", f"{parent.id} is a table, and entered as the lognormal that fits it.", 1)
            )
    if len({curve.building for curve in curves}) > 1:
        warnings.append(
            Note(
                "different_classes",
                f"The curves are for different classes: {', '.join(curve.taxonomy for curve in curves)}.",
                1,
            )
        )
    return Merged(merged, parents, warnings)
