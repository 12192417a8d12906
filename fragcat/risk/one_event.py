"""A run over the nodes of uncertain shaking, reported as the one earthquake that it is."""

from dataclasses import replace

from fragcat.risk.results import EventTotals, ScenarioResult
from fragcat.schema.notes import Note
from fragcat.schema.text import figure

CORRELATED = (
    "The percentiles take the ShakeMap's error as the same at every site and in every measure. Real errors are partly "
    "independent, so the percentiles overstate the spread that comes from the shaking; the means do not depend on this."
)


def as_one_event(result: ScenarioResult) -> ScenarioResult:
    """The nodes are no events: a run over them is reported as the one earthquake that it is."""
    note = CORRELATED
    if result.loss is not None:
        low, high = (figure(result.percentiles["loss"][name]) for name in ("p5", "p95"))
        note += f" For the loss, those of 5 and 95 % are {low} and {high}."
    event = EventTotals("0", result.buildings, result.loss, counts=result.impact.counts())
    return replace(
        result, events=1, by_event=[event], warnings=[*result.warnings, Note("shaking_error_correlated", note)]
    )
