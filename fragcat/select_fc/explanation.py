"""Every point of one curve's index, or why it is no candidate."""

from dataclasses import dataclass, field

from fragcat.catalogue.store import Catalogue
from fragcat.schema.as_json import HIDDEN, INLINE, key
from fragcat.schema.curve import Curve
from fragcat.schema.geography import Country
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import class_in_question
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.ranking import Ranker, reason_left_out
from fragcat.select_fc.scoring import Score, Variable
from fragcat.select_fc.shortlist import lacking, why_blocked


@dataclass(frozen=True)
class Question:
    taxonomy: str = field(metadata=key("for"))
    country: str
    as_of: int


@dataclass(frozen=True)
class NoCandidate:
    id: str
    question: Question = field(metadata=INLINE)
    candidate: bool
    reason: str
    variables: list[Variable]


@dataclass(frozen=True)
class Explanation:
    score: Score = field(metadata=INLINE)
    question: Question = field(metadata=INLINE)
    candidate: bool
    reason: None
    rank: int | None  # None where another form or copy of the curve stands for it
    variables: list[Variable]
    attributes: dict[str, bool]
    lacking: list[str]
    ranked: int = field(metadata=HIDDEN)


def explanation(
    catalogue: Catalogue, curve: Curve, taxonomy: str, country: Country, criteria: Criteria
) -> Explanation | NoCandidate:
    building = class_in_question(taxonomy)
    question = Question(taxonomy, country.code, criteria.as_of)
    reason = reason_left_out(curve, building, criteria)
    if curve.blocked and not reason:
        reason = f"it is blocked: {why_blocked(curve)}"
    if reason:
        return NoCandidate(curve.id, question, candidate=False, reason=reason, variables=[])

    ranking = Ranker.of(catalogue, criteria, [building.material]).rank(building, country)
    candidate = ranking.score(curve)
    score = candidate.summary()
    ranked = [each.id for each in ranking.curves()]
    rank = ranked.index(curve.id) + 1 if curve.id in ranked else None
    if not rank:
        relatives = catalogue.relatives(curve)
        twins = [each for each in ranked if each in relatives["forms"] + relatives["copies"]]
        if twins:
            score.notes.append(Note("listed_as_other", f"the ranking lists this curve as {twins[0]}"))
    return Explanation(
        score=score,
        question=question,
        candidate=True,
        reason=None,
        rank=rank,
        variables=candidate.breakdown(),
        attributes=candidate.attributes,
        lacking=lacking(candidate),
        ranked=len(ranked),
    )
