"""A model: the chosen curves for every class of an exposure."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fragcat.fitting.conflation import NARROWS
from fragcat.modelling.blending import FEW_VOICES
from fragcat.modelling.choosing import Choice, NotTaken
from fragcat.modelling.coherence import kinds_out_of_order, wrong_order
from fragcat.modelling.comparison import Comparison
from fragcat.modelling.consensus.estimates import Consensus, StudyWeight
from fragcat.modelling.differences import PROXY, Difference
from fragcat.modelling.matching import LEVELS
from fragcat.modelling.settings import CONSENSUS, Settings
from fragcat.schema.as_json import OPTIONAL, as_json, key
from fragcat.schema.curve import Curve, Study
from fragcat.schema.edition import Edition
from fragcat.schema.licences import forbids_commercial_use
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.text import percent
from fragcat.select_fc.rubric import CLASSES
from fragcat.select_fc.shortlist import TRUSTED

if TYPE_CHECKING:
    pass

Counts = Mapping[tuple[str, str], float]  # buildings by country and taxonomy

DOUBTS = {
    "proxy": "a proxy: a curve for another kind of building, or for other storeys or design",
    "better_design": "a curve for a better design than theirs, which gives too little damage",
    "class_partly_understood": "a class that is only partly understood; `fragcat taxonomy CLASS` shows how it is read",
    "low_class": "a curve below class C, or an unrated one",
    "converted": "a curve that was converted from another measure",
    "weak_outlier": "a blend in which one far weaker study sets the damage in weak shaking; see the report",
    "few_studies": f"fewer than {FEW_VOICES} independent studies in their blend, so its range says little",
}
CLASS_DOUBTS = {  # by the code of a class's own note
    "unknown_design": "an unknown seismic design, which is taken as none or low",
    "tall_masonry": "masonry so tall that it is probably the cladding or infill of a frame",
    "unknown_height": "an unknown height, which is taken as two storeys",
    "consensus_few_studies": f"fewer than {FEW_VOICES} independent studies near their class",
    "weakness_ignored": "a weakness that the consensus ignores, so their damage may be greater",
    "consensus_long_period": "a curve in SA at a long period, which gave too much damage in surveys; prefer PGA",
}
NOT_FOR_CONSENSUS = Note(
    "settings_ignored",
    "--overrides and --worst-class choose among published curves, and do not change the consensus.",
    1,
)


@dataclass(frozen=True)
class ClassSummary:
    taxonomy: str
    country: str
    buildings: float
    share: float
    curves: list[str]
    weights: list[float]
    sources: list[str]
    grade: str | None = field(metadata=key("class"))
    final_index: float | None
    basis: str
    firmness: float | None
    tied: int
    reason: str
    passed_over: list[NotTaken]
    nearest: list[NotTaken]
    warnings: list[str]
    match: str | None
    differences: tuple[Difference, ...]
    converted: list[str]  # the curves that entered in another measure than their own
    licences: list[str]
    studies: list[StudyWeight] | None = field(default=None, metadata=OPTIONAL)  # behind the consensus


@dataclass(frozen=True)
class ModelSummary:
    coverage: float
    coverage_by_class: dict[str, float]
    coverage_by_match: dict[str, float]
    buildings: float
    im: list[str]
    limit_states: list[str]
    licences: list[str]
    classes: list[ClassSummary]
    coherence: list[str]
    comparison: Comparison | None
    warnings: list[str]
    catalogue: Edition | None = None


@dataclass(frozen=True)
class ModelClass:
    country: str
    taxonomy: str
    buildings: float
    share: float
    choice: Choice

    @cached_property
    def summary(self) -> ClassSummary:
        choice = self.choice
        fit = choice.match
        return ClassSummary(
            taxonomy=self.taxonomy,
            country=self.country,
            buildings=self.buildings,
            share=self.share,
            curves=[curve.id for curve, _ in choice.branches],
            weights=[weight for _, weight in choice.branches],
            sources=[f"{curve.id}@{curve.revision}" for curve in choice.sources],
            grade=choice.grade,
            final_index=choice.final_index,
            basis=choice.basis,
            firmness=choice.firmness,
            tied=choice.tied,
            reason=choice.reason,
            passed_over=choice.passed_over,
            nearest=choice.nearest,
            warnings=[*parse_taxonomy(self.taxonomy).problems, *choice.warnings],
            match=fit.match if fit else None,
            differences=fit.differences if fit else (),
            converted=choice.converted,
            licences=_licences(choice),
            studies=choice.estimate.studies if choice.estimate and choice.is_consensus else None,
        )

    def record(self) -> dict[str, Any]:
        return as_json(self.summary)


def _licences(choice: Choice) -> list[str]:
    if choice.estimate and choice.is_consensus:
        return choice.estimate.licences
    return sorted({curve.study.licence for curve in choice.sources})


@dataclass(frozen=True)
class Model:
    settings: Settings
    classes: list[ModelClass]
    pool: Sequence[Curve]  # all that was ranked
    named: dict[str, Curve]  # pinned and fallback curves, by the name that the settings give
    comparison: Comparison | None = None
    consensus: Consensus | None = None  # None in a model from a lock that has none
    edition: Edition | None = None  # of the catalogue that it came from; likewise

    @cached_property
    def covered(self) -> list[ModelClass]:
        return [each for each in self.classes if each.choice.branches]

    @cached_property
    def curves(self) -> list[Curve]:
        found = {curve.id: curve for each in self.covered for curve, _ in each.choice.branches}
        return [found[name] for name in sorted(found)]

    @cached_property
    def sources(self) -> list[Curve]:
        found = {curve.id: curve for each in self.covered for curve in each.choice.sources}
        return [found[name] for name in sorted(found)]

    @cached_property
    def studies(self) -> list[Study]:
        """All that the model's curves rest on."""
        agreed = self.consensus.studies if self.consensus and any(c.choice.is_consensus for c in self.classes) else []
        return list({study.id: study for study in (*agreed, *(curve.study for curve in self.sources))}.values())

    @cached_property
    def licences(self) -> list[str]:
        return sorted({study.licence for study in self.studies})

    @cached_property
    def countries(self) -> list[str]:
        return sorted({each.country for each in self.classes})

    @cached_property
    def shares(self) -> dict[str, float]:
        """Buildings by the class of their curve. The consensus, and a pinned curve that is no candidate, are `unrated`."""
        shares = dict.fromkeys((*CLASSES, "unrated", "none"), 0.0)
        for each in self.classes:
            shares[each.choice.grade or ("unrated" if each.choice.branches else "none")] += each.share
        return shares

    @cached_property
    def match_shares(self) -> dict[str, float]:
        shares = dict.fromkeys((*LEVELS, "none"), 0.0)
        for each in self.classes:
            shares[each.summary.match or "none"] += each.share
        return shares

    def _share(self, holds: Callable[[Choice], object]) -> float:
        return sum(each.share for each in self.covered if holds(each.choice))

    def _doubts(self) -> list[str]:
        """What holds for a share of the buildings."""
        blended = self.settings.combine == "blend"
        flattered = [each for each in self.covered if any(one.flatters for one in each.summary.differences)]
        unread = [each for each in self.covered if parse_taxonomy(each.taxonomy).partly_understood]
        shares = {
            "proxy": self.match_shares[PROXY],
            "better_design": sum(each.share for each in flattered),
            "class_partly_understood": sum(each.share for each in unread),
            "low_class": self._share(lambda choice: choice.grade not in TRUSTED and not choice.is_consensus),
            "converted": self._share(lambda choice: choice.converted),
            "weak_outlier": self._share(lambda choice: choice.outlier),
            "few_studies": self._share(lambda choice: blended and len(choice.sources) < FEW_VOICES),
        }
        for each in self.covered:
            for code in CLASS_DOUBTS.keys() & {Note.of(note).code for note in each.choice.warnings}:
                shares[code] = shares.get(code, 0) + each.share
        return [
            Note(code, f"{percent(shares[code])} of the buildings have {doubt}.", shares[code])
            for code, doubt in (DOUBTS | CLASS_DOUBTS).items()
            if shares.get(code)
        ]

    @property
    def coverage(self) -> float:
        return max(0.0, round(1 - self.shares["none"], 12))

    @cached_property
    def warnings(self) -> list[str]:
        found: list[str] = []
        missing = len(self.classes) - len(self.covered)
        if missing:
            found.append(
                Note(
                    "no_curve",
                    f"No curve for {missing:,} of {len(self.classes):,} classes, with {percent(self.shares['none'])} of the "
                    "buildings. They are not in the mapping, so an engine will stop on them; pin a curve, or name a fallback.",
                    self.shares["none"],
                )
            )
        helped = [each for each in self.classes if any(near.may_stand_in for near in each.choice.nearest)]
        if helped:
            found.append(
                Note(
                    "may_stand_in",
                    "Curves of a like material may stand in for some of them: see --stand-ins.",
                    sum(each.share for each in helped),
                )
            )
        if not all(each.choice.is_consensus for each in self.covered):
            found += kinds_out_of_order(
                (c.country, c.taxonomy, c.choice.ranking.building, c.choice.branches) for c in self.covered
            )
        found += self._doubts()
        if self.settings.combine == "conflate":
            found.append(NARROWS)
        if self.settings.combine == CONSENSUS and (self.settings.override or self.settings.worst_class != "F"):
            found.append(NOT_FOR_CONSENSUS)
        closed = list(filter(forbids_commercial_use, self.licences))
        if closed:
            found.append(
                Note(
                    "non_commercial",
                    f"The model holds curves under {', '.join(closed)}: no commercial use. --commercial leaves them out.",
                )
            )
        return found + self.settings.consequences.caveats(self.settings.states)

    @cached_property
    def incoherent(self) -> list[str]:
        if all(each.choice.is_consensus for each in self.covered):  # it keeps order by construction
            return []
        return wrong_order(
            (c.country, c.taxonomy, c.choice.ranking.building, c.choice.branches[0][0]) for c in self.covered
        )

    @cached_property
    def summary(self) -> ModelSummary:
        return ModelSummary(
            coverage=self.coverage,
            coverage_by_class=self.shares,
            coverage_by_match=self.match_shares,
            buildings=sum(each.buildings for each in self.classes),
            im=sorted({str(curve.im) for curve in self.curves}),
            limit_states=list(self.settings.states),
            licences=self.licences,
            classes=[each.summary for each in self.classes],
            coherence=self.incoherent,
            comparison=self.comparison,
            warnings=self.warnings,
            catalogue=self.edition,
        )

    def record(self) -> dict[str, Any]:
        return as_json(self.summary)
