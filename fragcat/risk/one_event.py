"""A ShakeMap's uncertainty in a run: it is counted once, and reported as the one earthquake that it is."""

from dataclasses import replace

from fragcat.risk.results import EventTotals, ScenarioResult
from fragcat.schema.notes import Note
from fragcat.schema.text import figure
from fragcat.shaking.ground_motion import GroundMotion

CORRELATED = (
    "The percentiles take the shaking's error as the same at every site and in every measure. Real errors are partly "
    "independent, so the percentiles overstate the spread that comes from the shaking; the means do not depend on this."
)
MEDIAN_SUFFICES = Note(
    "median_for_consensus",
    "The ShakeMap's median is used. The consensus was fitted to surveys at median shaking, so its curves already hold "
    "the error of estimated shaking.",
)
COUNTED_TWICE = Note(
    "uncertainty_counted_twice",
    "The ShakeMap's uncertainty is counted twice, since the consensus's curves already hold the error of estimated "
    "shaking. That usually overstates severe damage and deaths; drop --uncertainty.",
    1,
)


def for_consensus(motion: GroundMotion) -> GroundMotion:
    """The reader's notes on uncertainty are for published curves, and give way to those for the consensus."""
    instead = {
        "median_shaking": [] if motion.uncertain else [MEDIAN_SUFFICES],
        "mean_over_uncertainty": [COUNTED_TWICE],
    }
    return replace(motion, notes=[each for note in motion.notes for each in instead.get(Note.of(note).code, [note])])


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
