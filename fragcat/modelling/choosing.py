"""The curves for one class of an exposure: the best match, a blend or another combination, or the analyst's own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice

from fragcat.catalogue.standing import all_with_standing, unearned, with_standing
from fragcat.errors import InvalidInput
from fragcat.fitting.conflation import as_lognormal, conflate_curves, independent
from fragcat.fitting.n2 import yield_displacement
from fragcat.modelling.blending import Blender, blend_weights, few_voices, summing_to_one
from fragcat.modelling.class_notes import class_notes
from fragcat.modelling.coherence import disagreement, outlier
from fragcat.modelling.consensus.entering import NO_MEASURE, Entering
from fragcat.modelling.consensus.estimates import Consensus, Estimate
from fragcat.modelling.consensus.support import doubts
from fragcat.modelling.contenders import DOUBTS, Contenders, Matcher, doubted
from fragcat.modelling.firmness import Firmness
from fragcat.modelling.harmonising import Adapter
from fragcat.modelling.matching import Match, match, worst
from fragcat.modelling.settings import CONSENSUS, Settings
from fragcat.modelling.stand_ins import stand_in_for
from fragcat.schema.as_json import HIDDEN
from fragcat.schema.curve import Curve
from fragcat.schema.geography import Country
from fragcat.schema.notes import CurveNote, Note, without
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import kind_of
from fragcat.select_fc import similarity
from fragcat.select_fc.ranking import Ranker, Ranking, reason_left_out
from fragcat.select_fc.rubric import UNIT

MOST_COMBINED, MOST_NAMED = 3, 3
MAY_STAND_IN = "may stand in"
PEAK_AS_ELASTIC = Note(
    "peak_as_elastic",
    "its peak displacement is taken as the elastic Sd, which is unsafe at short periods; --convert applies N2",
)


@dataclass(frozen=True)
class NotTaken:
    id: str
    reason: str
    may_stand_in: bool = field(default=False, metadata=HIDDEN)


@dataclass
class Choice:
    """`sources` are catalogue curves; `branches` are what enters the model, each with its weight."""

    ranking: Ranking
    basis: str = "none"  # ranked, consensus, stand-in, pinned, fallback or none
    sources: list[Curve] = field(default_factory=list)
    branches: list[tuple[Curve, float]] = field(default_factory=list)
    grade: str | None = None
    final_index: float | None = None
    firmness: float | None = None
    tied: int = 0
    reason: str = ""
    passed_over: list[NotTaken] = field(default_factory=list)
    nearest: list[NotTaken] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # What is recommended, whatever the settings combine: the best single curve, and the blend's, weightiest first.
    best: Curve | None = None
    blend: list[Curve] = field(default_factory=list)
    outlier: str = ""  # the warning, where one curve of the blend is far weaker than the rest
    converted: list[str] = field(default_factory=list)
    estimate: Estimate | None = None  # the consensus, whatever the settings combine
    collapse: Curve | None = None  # where the consensus is what enters the model

    @property
    def is_consensus(self) -> bool:
        return self.collapse is not None

    @property
    def match(self) -> Match | None:
        """The worst among its curves; for the consensus, how near its studies stand."""
        if self.estimate and self.is_consensus:
            return Match(self.estimate.support.match(self.ranking.building), ())
        if not self.sources:
            return None
        return worst(match(self.ranking.building, curve.building) for curve in self.sources)


class Chooser:
    def __init__(
        self,
        curves: Sequence[Curve],
        settings: Settings,
        test_firmness: bool = True,
        consensus: Consensus | None = None,
    ) -> None:
        self.test_firmness, self.consensus = test_firmness, consensus
        curves = all_with_standing(curves)
        self._unearned = [curve for curve in curves if unearned(curve)]
        self.settings, self.ranker = settings, Ranker(curves, settings.criteria)
        self.adapter = Adapter(settings.scale, settings.targets, settings.conversions)
        self.matcher, self.blender = Matcher(self.usable), Blender()
        self.entering = Entering(self.adapter)
        self._outliers: dict[tuple[str, ...], str] = {}
        self._conflations: dict[tuple[str, ...], Curve] = {}

    @cached_property
    def firmness(self) -> Firmness:
        return Firmness(self.settings.criteria, self.usable, self.settings.seed)

    def usable(self, curve: Curve) -> bool:
        """Whether it may be chosen unasked, blocking flags apart."""
        return not self.obstacle(curve)

    def obstacle(self, curve: Curve) -> str | None:
        """Why it may not, in words that follow its id."""
        flag = unearned(curve)
        reasons = [self.adapter.obstacle(curve), f"is flagged: {flag.message}" if flag else None]
        return " and ".join(filter(None, reasons)) or None

    def _held_back(self, ranking: Ranking) -> list[str]:
        """A warning for the candidates that only their standing keeps out."""
        held = [
            curve
            for curve in self._unearned
            if not (self.adapter.obstacle(curve) or reason_left_out(curve, ranking.building, ranking.criteria))
        ]
        held.sort(key=lambda curve: -ranking.score(curve).final)
        return [
            Note("passed_over", f"{curve.id} was passed over, since it {self.obstacle(curve)}.")
            for curve in held[:MOST_NAMED]
        ]

    def contenders(self, ranking: Ranking) -> Contenders:
        """The usable candidates that reach the worst class allowed, best match first."""
        limit = self.settings.criteria.rubric.points["classes"].get(self.settings.worst_class)
        return self.matcher.contenders(ranking, -1 if limit is None else limit * UNIT)

    def alternatives(self, ranking: Ranking, count: int, one_class: bool = False) -> list[Curve]:
        """The best matching curve of each study, best first."""
        return self._one_per_study(self.matcher.contenders(ranking), count, one_class)

    def _one_per_study(self, contenders: Contenders, count: int, one_class: bool) -> list[Curve]:
        """`one_class` keeps only curves whose Select.FC class is no worse than the first one's."""
        grade = self.settings.criteria.rubric.grade
        taken: list[Curve] = []
        first_grade, studies = "", set()
        for place in contenders.places[contenders.matching].tolist():
            curve = contenders.curve(place)
            if curve.study.id in studies:
                continue
            studies.add(curve.study.id)
            its_grade = grade(contenders.ranking.finals[place])
            first_grade = first_grade or its_grade
            if (not one_class or its_grade <= first_grade) and all(independent(curve, other) for other in taken):
                taken.append(curve)
                if len(taken) == count:
                    break
        return taken

    def _conflatable(self, choice: Choice) -> list[Curve]:
        first, *others = choice.sources
        kept = [first]
        for curve in others:
            try:
                if self.adapter.measure(curve) != self.adapter.measure(first):
                    raise InvalidInput(f"{curve.id} is in another measure than {first.id}.")
                for each in map(self.adapter.adapted, (first, curve)):
                    for state in each.limit_states:
                        as_lognormal(each, state)
                if conflate_curves([self.adapter.adapted(each) for each in (*kept, curve)]).blocked:
                    raise InvalidInput(f"With {curve.id}, the limit states would cross.")
                kept.append(curve)
            except InvalidInput as problem:
                choice.warnings.append(Note("left_out_of_conflation", f"Left out of the conflation: {problem}"))
        return kept

    def _stand_in(self, ranking: Ranking) -> Contenders | None:
        row = stand_in_for(ranking.building.material)
        if not row:
            return None
        return self.contenders(self.ranker.rank(row.building(ranking.building), ranking.country))

    def _nearest(self, ranking: Ranking) -> list[NotTaken]:
        """For a class with no usable curve: its stand-ins, its best candidates, and usable curves of another height."""
        stand_in = self._stand_in(ranking)
        nearest = [
            NotTaken(curve.id, f"({curve.taxonomy}) {MAY_STAND_IN}", may_stand_in=True)
            for curve in islice(stand_in.matching_curves() if stand_in else (), 2)
        ]
        own = [NotTaken(curve.id, self._why_not(curve, ranking)) for curve in islice(ranking.curves(), MOST_NAMED)]
        nearest += own or [NotTaken(curve.id, "is blocked") for curve in islice(ranking.blocked(), 1)]
        other_heights = [
            curve
            for curve in ranking.pool
            if not curve.blocked and self.usable(curve) and similarity.exclusion(ranking.building, curve.building)
        ]
        other_heights.sort(key=lambda curve: similarity.distance(ranking.building, curve.building)[2:])
        return nearest + [NotTaken(curve.id, "is usable, but for another height") for curve in other_heights[:2]]

    def _why_not(self, curve: Curve, ranking: Ranking) -> str:
        obstacle = self.obstacle(curve)
        if obstacle:
            return obstacle
        if self.settings.worst_class != "F" and ranking.score(curve).grade > self.settings.worst_class:
            return "is below the worst class allowed"
        if doubted(curve):
            return "is in doubt: " + "; ".join(flag.message for flag in curve.flags if flag.code in DOUBTS)
        return f"matches less well ({match(ranking.building, curve.building).words})"

    def _why_none(self, ranking: Ranking) -> str:
        if not ranking.building.material:
            return "the class states no material"
        if len(self.matcher.contenders(ranking).places):
            return f"no usable curve of its kind reaches class {self.settings.worst_class}"
        return "no candidate is usable" if len(ranking.order) else "no curve has its material and height class"

    def _ranked(self, choice: Choice) -> None:
        ranking, combine = choice.ranking, self.settings.combine
        contenders, basis = self.contenders(ranking), "ranked"
        if not len(contenders.places) and self.settings.stand_ins:
            contenders, basis = self._stand_in(ranking) or contenders, "stand-in"
        if not len(contenders.places):
            choice.reason, choice.nearest = self._why_none(ranking), self._nearest(ranking)
            return
        rivals = self._one_per_study(contenders, MOST_COMBINED, one_class=True)
        choice.basis, choice.best, choice.blend = basis, rivals[0], self.blender.members(contenders)
        choice.sources = {"best": rivals[:1], CONSENSUS: rivals[:1], "blend": choice.blend}.get(combine, rivals)
        if self.test_firmness:
            choice.firmness, choice.tied = self.firmness.of(contenders.ranking, contenders.equals())
        for curve in islice(contenders.ranking.curves(), MOST_NAMED):
            if curve is choice.best:
                break
            choice.passed_over.append(NotTaken(curve.id, self._why_not(curve, contenders.ranking)))
        choice.warnings += self._held_back(ranking)
        if combine == "blend":
            choice.outlier = self._outlier(choice.blend)
            choice.warnings += filter(None, [few_voices(len(choice.blend)), choice.outlier])
        else:
            choice.warnings += disagreement([self.adapter.adapted(curve) for curve in rivals])
        if combine == "conflate":
            choice.sources = self._conflatable(choice)

    def _outlier(self, blend: Sequence[Curve]) -> str:
        key = tuple(curve.id for curve in blend)
        if key not in self._outliers:
            self._outliers[key] = outlier([self.adapter.adapted(curve) for curve in blend])
        return self._outliers[key]

    def _keep_locked(self, choice: Choice, locked: Sequence[Curve]) -> None:
        """A lock's curves hold, even where today's rule would take others."""
        today = [curve.id for curve in choice.sources]
        if today != [curve.id for curve in locked] and choice.basis in ("ranked", "stand-in"):
            choice.firmness, choice.tied, choice.passed_over = None, 0, []
            choice.warnings = [
                Note(
                    "lock_differs",
                    f"The lock keeps its curves; built anew, this class would get {', '.join(today)}.",
                    1,
                )
            ]
        if locked and choice.basis == "none":
            choice.basis, choice.reason, choice.nearest = "ranked", "", []
            choice.warnings = [
                Note("lock_differs", "The lock keeps its curves; built anew, this class would get none.", 1)
            ]
        choice.sources = list(locked)

    def _branches(self, adapted: list[Curve], finals: list[int]) -> list[tuple[Curve, float]]:
        if self.settings.combine == "conflate" and len(adapted) > 1:
            key = tuple(curve.id for curve in adapted)
            if key not in self._conflations:
                self._conflations[key] = conflate_curves(adapted)
            return [(self._conflations[key], 1.0)]
        weights = blend_weights(len(adapted)) if self.settings.combine == "blend" else summing_to_one(finals)
        return list(zip(adapted, weights, strict=True))

    def _fill(self, choice: Choice) -> None:
        ranking = choice.ranking
        adapted = [self.adapter.adapted(curve) for curve in choice.sources]
        scored = [ranking.score(with_standing(curve)) for curve in choice.sources]
        stand_in = stand_in_for(ranking.building.material) if choice.basis == "stand-in" else None
        no_candidate = reason_left_out(choice.sources[0], ranking.building, ranking.criteria)
        if choice.basis not in ("pinned", "fallback"):  # for those, the user has judged the class
            choice.warnings += class_notes(ranking.building)
        if stand_in:
            choice.warnings.append(stand_in.note)
        elif no_candidate:
            choice.warnings.append(
                Note(
                    "no_candidate", f"{choice.sources[0].id} has no class, since it is no candidate: {no_candidate}.", 1
                )
            )
        else:
            choice.grade, choice.final_index = scored[0].grade, scored[0].final_index
        choice.branches = self._branches(adapted, [each.final for each in scored])
        one_result = len(choice.branches) == 1
        weights = [1.0] * len(scored) if one_result else [weight for _, weight in choice.branches]
        for candidate, entering, weight in zip(scored, adapted, weights, strict=True):
            notes = without("needs_hazard", candidate.notes)
            if entering.id != candidate.curve.id:
                notes.append(Note("converted", entering.derivation["note"]))
                choice.converted.append(entering.id)
            elif yield_displacement(entering):
                notes.append(PEAK_AS_ELASTIC)
            choice.warnings += [CurveNote(note.code, candidate.curve.id, f"{note}.", weight) for note in notes]

    def agreed(self, building: BuildingClass, country: Country) -> Choice | None:
        """The consensus as the choice, with no ranking; None where it has no evidence for the kind."""
        stand_in = stand_in_for(building.material) if self.settings.stand_ins and not kind_of(building) else None
        asked = stand_in.building(building) if stand_in else building
        estimate = self.consensus.estimate(asked, country) if self.consensus else None
        if not estimate:
            return None
        choice = Choice(Ranking.empty(building, country, self.settings.criteria), estimate=estimate)
        curve = self.entering.curve(estimate)
        if not curve:
            choice.reason = NO_MEASURE
            return choice
        choice.basis = "stand-in" if stand_in else CONSENSUS
        choice.branches, choice.collapse = [(curve, 1.0)], self.entering.collapse(estimate)
        choice.converted = [curve.id] if curve.derivation else []
        choice.warnings = [stand_in.note] if stand_in else []
        choice.warnings += [*doubts(asked, estimate.features, estimate.support), *self.entering.notes(curve)]
        return choice

    def choose(self, building: BuildingClass, country: Country, given: Mapping[str, Sequence[Curve]]) -> Choice:
        """`given` holds any curves that are `pinned`, a `fallback`, or `locked` by an earlier run.

        A kind that the consensus lacks, such as a mobile home, takes its best published curve.
        """
        wants_consensus = self.settings.combine == CONSENSUS and "pinned" not in given and not given.get("locked")
        agreed = self.agreed(building, country) if wants_consensus else None
        if agreed and (agreed.branches or "fallback" not in given):
            return agreed
        choice = Choice(self.ranker.rank(building, country))
        choice.estimate = self.consensus.estimate(building, country) if self.consensus else None
        if "pinned" not in given and not agreed:
            self._ranked(choice)
        for basis in ("pinned", "fallback"):
            if basis in given and not choice.sources:
                choice.basis, choice.sources = basis, list(given[basis])
        if "locked" in given:
            self._keep_locked(choice, given["locked"])
        if choice.sources:
            self._fill(choice)
        return choice
