"""How a scenario's totals did in past earthquakes, and the range that follows for the consensus. The rules are ours.

    low = (total + 0.5) / factor - 0.5        high = (total + 0.5) × factor - 0.5

Neither end passes nothing or all that is exposed. The scores are shipped, and written by `fragcat hindcast --totals`.
"""

import csv
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

from fragcat.risk.results import COLLAPSED, LOSS, Interval, ScenarioResult, StudyRange, TotalScore
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.text import percent
from fragcat.schema.traits import design_of

SHIPPED = Path(__file__).parent / "data" / "past_errors.csv"
HALF = 0.5  # added to both sides of a ratio, so that a toll of none has one
# The score of each outcome of a run. Reports count all the injured, so the severely injured borrow their range.
SCORED_AS = {"deaths": "deaths", "injured_all": "injured", "displaced": "displaced", LOSS: "loss"}
BORROWED = {"injured": "injured_all"}
FEWEST_IN_A_REGION = 1000  # buildings
DISASTER_DEATHS, DISASTER_SHARE = 100, 0.001  # of the occupants; either makes a disaster


@cache
def shipped_totals() -> dict[str, dict[str, TotalScore]]:
    """By strategy and total."""
    scores: dict[str, dict[str, TotalScore]] = {}
    with SHIPPED.open(encoding="utf-8", newline="") as stream:
        for row in csv.DictReader(stream):
            scores.setdefault(row["strategy"], {})[row["total"]] = TotalScore(
                events=int(row["events"]),
                median_ratio=float(row["median_ratio"]),
                within_3=int(row["within_3"]),
                within_10=int(row["within_10"]),
                range_factor=float(row["range_factor"]) if row["range_factor"] else None,
                range_held=int(row["range_held"]) if row["range_held"] else None,
            )
    return scores


def past_range(total: float, factor: float, exposed: float) -> Interval:
    """A loss ratio may pass 1, and the total then stands for all that is exposed."""
    low, high = ((total + HALF) * each - HALF for each in (1 / factor, factor))
    return Interval(total, max(low, 0.0), min(high, max(exposed, total)))


def _range(result: ScenarioResult, ranges: dict[str, Interval]) -> StudyRange:
    """The range of damage stays, and so does that of collapses, which no report counts as a run does."""
    damage = result.range or StudyRange({}, None, None, 0.0, 0.0, {})
    counts = {name: ends for name, ends in damage.counts.items() if name == COLLAPSED}
    counts |= {name: ends for name, ends in ranges.items() if name != LOSS}
    return replace(damage, loss=ranges.get(LOSS), counts=counts, class_losses={})


def _few_buildings(result: ScenarioResult) -> list[Note]:
    if sum(result.buildings.values()) >= FEWEST_IN_A_REGION:
        return []
    message = (
        "The track record is of the totals of whole regions. For so few buildings chance matters more, and "
        "any outcome from none to all is possible."
    )
    return [Note("few_buildings_for_track_record", message)]


def _is_designed(taxonomy: str) -> bool:
    design = design_of(parse_taxonomy(taxonomy))
    return bool(design and design.low)


def _design_on_paper(result: ScenarioResult, occupants: float) -> list[Note]:
    """For a disaster in which most of the dead are in classes that are credited with a seismic design."""
    deaths = result.impact.counts().get("deaths")
    if not deaths or deaths < min(DISASTER_DEATHS, DISASTER_SHARE * occupants):
        return []
    classes = [row for row in result.by_tag if row.tag == "taxonomy"]
    share = sum(row.totals.get("deaths") or 0 for row in classes if _is_designed(row.name)) / deaths
    if share < 0.5:
        return []
    message = (
        f"{percent(share)} of the deaths are in buildings that are taken to meet a seismic code. Where it was not "
        "followed, or the shaking is of one shock of several, the toll can be ten times higher, as at Kahramanmaraş "
        "in 2023; if in doubt, run the classes with no design (CDN) too."
    )
    return [Note("design_on_paper", message, share)]


def with_past_errors(result: ScenarioResult, strategy: str, exposed: Mapping[str, float]) -> ScenarioResult:
    """`strategy` is how the model's curves were chosen; `exposed` holds the value or the people of each outcome."""
    totals = {name: total for name, total in {LOSS: result.loss, **result.impact.counts()}.items() if total is not None}
    shipped = shipped_totals().get(strategy, {})
    scores = {name: shipped[scored] for name, scored in SCORED_AS.items() if name in totals and scored in shipped}
    if not scores:
        return result
    result = replace(result, track_record=scores, warnings=[*result.warnings, *_few_buildings(result)])
    if strategy != "consensus":
        return result
    ranges = {}
    for name, total in totals.items():
        score = scores.get(BORROWED.get(name, name))
        if score and score.range_factor:
            ranges[name] = past_range(total, score.range_factor, exposed[name])
    notes = _design_on_paper(result, exposed.get("deaths", 0.0))
    return replace(result, range=_range(result, ranges), warnings=[*result.warnings, *notes])
