"""What a scenario and an annual run give. Values and losses are in the exposure's own currency."""

from dataclasses import asdict, dataclass, field
from typing import TypedDict

from fragcat.risk.caveats import ModelCaveats
from fragcat.risk.fragility import Fragility
from fragcat.risk.origins import Key
from fragcat.risk.outside import Outside
from fragcat.schema.as_json import HIDDEN, INLINE, OPTIONAL
from fragcat.schema.notes import Note
from fragcat.schema.rate_sets import Basis
from fragcat.schema.text import percent

LOSS, COLLAPSED = "loss", "collapsed_buildings"


@dataclass(frozen=True)
class People:
    """Expected numbers. None is unknown, never zero."""

    deaths: float | None
    injured: float | None  # severely: Hazus's severities 2 and 3
    displaced: float | None
    injured_all: float | None = None  # with the lightly injured


@dataclass(frozen=True)
class Interval:
    mean: float
    low: float
    high: float


@dataclass(frozen=True)
class StudyRange:
    reaching: dict[str, Interval]  # buildings that reach each limit state
    annual_rates: dict[str, Interval] | None = field(metadata=OPTIONAL)
    loss: Interval | None
    one_study: float  # the share of the buildings that adds nothing to the range
    two_studies: float
    class_losses: dict[Key, Interval] = field(metadata=HIDDEN)
    counts: dict[str, Interval] = field(default_factory=dict, metadata=INLINE)  # people and collapsed buildings

    @property
    def exists(self) -> bool:
        return self.one_study < 1

    def warnings(self) -> list[str]:
        if not self.exists:
            return [
                Note(
                    "one_study",
                    "Every building has one study only, so the blend has no range. That is not certainty.",
                    1,
                )
            ]
        warnings: list[str] = [
            Note(
                "range_of_studies_only",
                "The 90 % range shows how far the studies disagree; it leaves out error in the shaking, the exposure and the "
                "loss ratios or other rates. Its ends are summed over the classes, which takes their errors as fully correlated.",
            )
        ]
        if self.one_study:
            warnings.append(
                Note(
                    "one_study",
                    f"{percent(self.one_study)} of the buildings have one study and so no range, which is not certainty: "
                    "the total's range is too narrow.",
                    self.one_study,
                )
            )
        if self.two_studies:
            warnings.append(
                Note(
                    "two_studies",
                    f"{percent(self.two_studies)} of the buildings have two studies, so their range says little.",
                    self.two_studies,
                )
            )
        return warnings


@dataclass(frozen=True)
class ByConsensus:
    """What a run on published curves gives with the consensus in their place, to about 1 %."""

    loss: float | None
    deaths: float | None
    share: float  # of the buildings that have a consensus; the rest keep their curves


@dataclass(frozen=True)
class TotalScore:
    """Of the ratios of predicted to reported in past earthquakes. Too few events give no range."""

    events: int
    median_ratio: float
    within_3: int
    within_10: int
    range_factor: float | None  # each way, for a 90 % range
    range_held: int | None  # in how many events, each left out of its own range


@dataclass(frozen=True)
class Impact:
    """The consequences beside the loss, and what they all rest on."""

    people: People | None = None
    collapsed_buildings: float | None = None
    loss_by_type: dict[str, float | None] | None = field(default=None, metadata=OPTIONAL)  # where there are several
    unrated: dict[str, float] = field(default_factory=dict)  # by outcome: the share of its stake that has no rate
    consequences: Basis | None = field(default=None, metadata=OPTIONAL)

    def counts(self) -> dict[str, float]:
        """The people and collapsed buildings that are known."""
        counts = asdict(self.people) if self.people else {}
        counts[COLLAPSED] = self.collapsed_buildings
        return {name: count for name, count in counts.items() if count is not None}


class ExcludedAsset(TypedDict):
    id: str
    taxonomy: str
    buildings: float
    value: float | None
    reason: str


@dataclass(frozen=True)
class Exclusions:
    """The assets that no total counts."""

    assets: int
    buildings: float
    value: float
    first: list[ExcludedAsset]
    rows: list[ExcludedAsset] = field(metadata=HIDDEN)  # all of them


@dataclass(frozen=True)
class TagTotals:
    """The assets that share one value of a tag. The columns of `totals` follow the model's limit states."""

    tag: str
    name: str
    totals: dict[str, float | None] = field(metadata=INLINE)


@dataclass(frozen=True)
class EventTotals:
    event: str
    buildings: dict[str, float] = field(metadata=INLINE)  # by damage state
    loss: float | None = field(metadata=OPTIONAL)
    weight: float | None = field(default=None, metadata=OPTIONAL)  # none where the events count equally
    counts: dict[str, float] = field(default_factory=dict, metadata=INLINE)  # people and collapsed buildings


@dataclass(frozen=True)
class RetrofittedClass:
    taxonomy: str
    retrofitted: str
    country: str  # empty in a model of one country
    buildings: float
    avoided_loss: float | None
    avoided_deaths: float | None
    cost: float | None
    same_curves: bool
    warnings: list[str]  # on the curves that the new class was given


@dataclass(frozen=True)
class Retrofit:
    """What is avoided in the scenario, or in an average year. It is negative where the retrofit does harm."""

    changes: list[str]
    buildings: float  # whose class is changed
    avoided_loss: float | None
    avoided_deaths: float | None
    cost: float | None
    benefit: float | None  # the loss avoided: in an annual run, its present value. Lives are not priced
    benefit_cost_ratio: float | None
    horizon: float | None  # in years, of an annual run
    discount_rate: float | None
    classes: list[RetrofittedClass]


@dataclass(frozen=True)
class ScenarioResult:
    """Weighted means over the events. Without values or loss ratios, `value`, `loss` and `loss_ratio` are None."""

    assets: int
    events: int
    buildings: dict[str, float]  # by damage state
    value: float | None
    loss: float | None
    loss_ratio: float | None
    percentiles: dict[str, dict[str, float]]  # over the events, of each damage state and each outcome
    by_tag: list[TagTotals]
    by_event: list[EventTotals]
    excluded: Exclusions
    warnings: list[str]
    priced: bool = field(metadata=HIDDEN)
    range: StudyRange | None = field(default=None, metadata=OPTIONAL)  # of a blend or the consensus
    model: ModelCaveats | None = field(default=None, metadata=OPTIONAL)  # of a model's folder
    impact: Impact = field(default_factory=Impact, metadata=INLINE)
    pager_deaths: float | None = None  # by PAGER's empirical formula
    consensus: ByConsensus | None = field(default=None, metadata=OPTIONAL)
    outside: Outside | None = field(default=None, metadata=OPTIONAL)  # of a ShakeMap
    track_record: dict[str, TotalScore] | None = field(default=None, metadata=OPTIONAL)  # by outcome
    fragility: Fragility | None = field(default=None, metadata=HIDDEN, repr=False, compare=False)  # as it was read
    # By outcome, for shaking from a magnitude: the totals if it is half and twice as strong.
    twofold_shaking: dict[str, Interval] | None = field(default=None, metadata=OPTIONAL)
    retrofit: Retrofit | None = field(default=None, metadata=OPTIONAL)


@dataclass(frozen=True)
class Extrapolated:
    """The shares of each limit state's rate and of each outcome that come from beyond a hazard map's return periods."""

    shortest_period: float  # in years
    longest_period: float
    more_frequent: dict[str, float]
    rarer: dict[str, float]


@dataclass(frozen=True)
class AnnualResult:
    """Rates and probabilities are means over the buildings, and the loss and the people are those of an average year."""

    assets: int
    years: float
    buildings: dict[str, float]  # by the worst damage state within `years`
    annual_rates: dict[str, float]  # of reaching each limit state
    probabilities: dict[str, float]  # of reaching it within `years`
    value: float | None
    loss: float | None
    loss_ratio: float | None
    by_tag: list[TagTotals]
    excluded: Exclusions
    warnings: list[str]
    priced: bool = field(metadata=HIDDEN)
    range: StudyRange | None = field(default=None, metadata=OPTIONAL)  # of a blend
    model: ModelCaveats | None = field(default=None, metadata=OPTIONAL)  # of a model's folder
    impact: Impact = field(default_factory=Impact, metadata=INLINE)
    extrapolated: Extrapolated | None = field(default=None, metadata=OPTIONAL)  # of a hazard map
    fragility: Fragility | None = field(default=None, metadata=HIDDEN, repr=False, compare=False)  # as it was read
    consensus: ByConsensus | None = field(default=None, metadata=OPTIONAL)
    retrofit: Retrofit | None = field(default=None, metadata=OPTIONAL)
