"""The top of a ranking, and what its best curve lacks: what the command line, the site and the report all show."""

from dataclasses import dataclass, field
from typing import Any

from fragcat.catalogue.class_meaning import Meaning
from fragcat.schema.as_json import INLINE, as_json
from fragcat.schema.curve import Curve
from fragcat.schema.geography import place_names
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass
from fragcat.select_fc.ranking import Ranking
from fragcat.select_fc.rubric import BLOCKS, UNIT
from fragcat.select_fc.scoring import BLOCK_OF, Candidate, Score
from fragcat.select_fc.similarity import ductility

TRUSTED = ("A", "B", "C")
NO_CANDIDATE = "No curve in this catalogue shares the material and height class."


@dataclass(frozen=True)
class Placed:
    rank: int
    score: Score = field(metadata=INLINE)


@dataclass(frozen=True)
class Blocked:
    id: str
    name: str
    reason: str


@dataclass(frozen=True)
class Shortlist:
    taxonomy: str
    meaning: Meaning = field(metadata=INLINE)
    country: str
    im: list[str]
    as_of: int
    total: int
    candidates: list[Placed]
    blocked: list[Blocked]
    verdict: str
    lacking: list[str]
    notes: list[str]
    warnings: list[str]


def lacking(best: Candidate) -> list[str]:
    """What keeps a curve from a higher class."""
    rubric = best.criteria.rubric
    lost = {line.variable: (rubric.most(line.variable) - line.points) / UNIT for line in best.lines}
    needs = []
    if lost["construction"] > 0:
        places = place_names(best.curve.applies_to)
        needs.append(f"a study of this country (the best is for {places}): {lost['construction']:g} points")
    if best.similarity < UNIT:
        missing = "; ".join(name for name, shared in best.attributes.items() if not shared)
        needs.append(
            f"a closer class (not shared, or not stated: {missing}): similarity is {best.similarity / UNIT:.2f}"
        )
    if lost["hazard"] > 0:
        needs.append(f"hazard in {best.curve.im}: {lost['hazard']:g} points")
    if best.unknown:
        at_stake = sum(map(rubric.most, best.unknown)) / UNIT
        needs.append(f"labels for {', '.join(best.unknown)}: up to {at_stake:g} points")
    known = [line for line in best.lines if line.label and BLOCK_OF[line.variable] != "local"]
    weakest = max(known, key=lambda line: lost[line.variable])
    if lost[weakest.variable] > 0:
        needs.append(f"a stronger study (its {weakest.variable} is {weakest.label}): {lost[weakest.variable]:g} points")
    return needs


def why_blocked(curve: Curve) -> str:
    return "; ".join(flag.message for flag in curve.flags if flag.blocking)


def _notes(building: BuildingClass, shown: list[Candidate]) -> list[str]:
    notes = building.problems
    if not building.storeys:
        notes.append(Note("no_height", "The class states no height, so curves of every height are candidates.", 1))
    tied_designs = {ductility(each.curve.building) for each in shown if each.final == shown[0].final} - {None}
    if len(tied_designs) > 1 and not ductility(building):
        notes.append(
            Note(
                "tied_designs",
                "The best curves tie but differ in design; add a ductility or a code level to tell them apart.",
            )
        )
    return notes


def shortlist(taxonomy: str, ranking: Ranking, shown: list[Candidate]) -> Shortlist:
    verdict, needs = "", []
    if not shown:
        verdict = f"{NO_CANDIDATE} Import a collection, or fit a curve."
    elif shown[0].grade not in TRUSTED:
        verdict = "No curve reaches class C: treat any result with caution."
        needs = lacking(shown[0])
    return Shortlist(
        taxonomy=taxonomy,
        meaning=Meaning.of(ranking.building),
        country=ranking.country.code,
        im=[str(measure) for measure in ranking.criteria.measures],
        as_of=ranking.criteria.as_of,
        total=sum(1 for _ in ranking.curves()),
        candidates=[Placed(rank, candidate.summary()) for rank, candidate in enumerate(shown, 1)],
        blocked=[Blocked(curve.id, curve.name, why_blocked(curve)) for curve in ranking.blocked()],
        verdict=verdict,
        lacking=needs,
        notes=_notes(ranking.building, shown),
        warnings=[],
    )


def class_record(building: BuildingClass) -> dict[str, Any]:
    return as_json(Meaning.of(building))


def ranking_record(taxonomy: str, ranking: Ranking, shown: list[Candidate]) -> dict[str, Any]:
    return as_json(shortlist(taxonomy, ranking, shown))


def block_shares(record: dict[str, Any]) -> dict[str, float]:
    """What each block gives to the final index, and what the unknown labels could add."""
    shares = {block: record[block] * record["similarity"] for block in BLOCKS}
    return shares | {"unknown labels": record["final_index_max"] - record["final_index"]}
