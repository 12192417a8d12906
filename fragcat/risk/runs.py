"""A whole scenario or annual run, from its input files to its result."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from fragcat.errors import InvalidInput, within
from fragcat.exposure.assets import open_exposure
from fragcat.exposure.consequences.stakes import StakeOptions, find_stakes
from fragcat.risk.annual import Annual, check_hazards
from fragcat.risk.exposed import annual_levels, scenario_levels
from fragcat.risk.fragility import Fragility, read_unpriced
from fragcat.risk.integration import LOG_LOG
from fragcat.risk.map_ends import with_extrapolated
from fragcat.risk.one_event import as_one_event, for_consensus
from fragcat.risk.outputs import Outputs
from fragcat.risk.pager import Pager
from fragcat.risk.past_errors import with_past_errors
from fragcat.risk.portfolio import MAX_DISTANCE_KM, Assets, Portfolio
from fragcat.risk.results import AnnualResult, ScenarioResult
from fragcat.risk.retrofit.plan import RetrofitPlan
from fragcat.risk.scenario import Scenario
from fragcat.risk.scrutiny import Scrutiny
from fragcat.risk.twofold import Twofold
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats
from fragcat.shaking.earthquake import Earthquake
from fragcat.shaking.from_magnitude import USUAL_MEASURES, motion_of
from fragcat.shaking.ground_motion import GroundMotion, read_ground_motion
from fragcat.shaking.hazard import Hazard, read_hazards
from fragcat.shaking.sites import Sites
from fragcat.workers import Workers

if TYPE_CHECKING:
    from fragcat.risk.retrofit.comparison import Comparison, EachChunk

DEFAULT_YEARS = 50.0
RunResult = TypeVar("RunResult", bound=ScenarioResult | AnnualResult)


@dataclass(frozen=True)
class PortfolioInputs:
    """The assets, their curves, and how they are matched and summed."""

    exposure: Path
    fragility: Path
    mapping: Path | None = None
    consequences: str | None = None  # the name of a published set, or a file
    by: Sequence[str] = ()
    max_distance_km: float = MAX_DISTANCE_KM
    skip_unmatched: bool = False
    stakes: StakeOptions = field(default_factory=StakeOptions)  # `consequences`, if given, replaces theirs
    retrofit: RetrofitPlan | None = None


@dataclass(frozen=True)
class ShakingInputs:
    ground_motion: str = ""  # a file, or one intensity such as PGA=0.3
    sites: Path | None = None
    im: str | None = None  # the measure, where the file does not name it
    unit: str | None = None  # and its unit, likewise
    events: Path | None = None  # each event's realization or weight
    realizations: Path | None = None  # each realization's weight
    uncertainty: Path | None = None  # a ShakeMap's uncertainty.xml
    median_only: bool = False  # leaves a ShakeMap's uncertainty out
    geometric_mean: bool = False  # converts a ShakeMap's larger horizontal component
    earthquake: Earthquake | None = None  # in place of `ground_motion`

    @property
    def named(self) -> Path | str:
        """As a report lists it."""
        return str(self.earthquake) if self.earthquake else Path(self.ground_motion)

    def read(self, exposure: Path | None = None, measures: Sequence[Measure] = USUAL_MEASURES) -> GroundMotion:
        """An earthquake's shaking is worked out at the places of the `exposure`, in these `measures`."""
        if self.earthquake and exposure:
            return motion_of(self.earthquake, open_exposure(exposure), measures, self.median_only)
        return read_ground_motion(
            self.ground_motion,
            self.sites,
            self.im,
            self.unit,
            self.events,
            self.realizations,
            self.uncertainty,
            self.median_only,
            self.geometric_mean,
        )

    def read_for(self, fragility: Fragility, exposure: Path | None = None) -> GroundMotion:
        """The consensus holds the error of estimated shaking, so it takes a ShakeMap's median unless told otherwise."""
        if not fragility.origins or not fragility.origins.consensus:
            return self.read(exposure, fragility.measures)
        return for_consensus(
            replace(self, median_only=self.median_only or not self.uncertainty).read(exposure, fragility.measures)
        )


@dataclass(frozen=True)
class AnnualHazard:
    """Hazard curves at the same sites, one set for each measure, and the period of the probabilities."""

    curves: Sequence[Hazard]
    years: float
    rule: str = LOG_LOG  # of integration


def read_annual_hazard(
    paths: Sequence[Path],
    im: str | None = None,
    years: float | None = None,
    unit: str | None = None,
    rule: str = LOG_LOG,
) -> AnnualHazard:
    if not paths:
        raise InvalidInput("Give a file of hazard curves.", "hazard")
    curves = [hazard for path in paths for hazard in read_hazards(path, im, unit)]
    check_hazards(curves)
    if years is None:
        years = curves[0].years or DEFAULT_YEARS
    within(years, "years", 0.001, 1e6)
    return AnnualHazard(curves, years, rule)


def open_portfolio(
    inputs: PortfolioInputs, fragility: Fragility, sites: Sites | None, measures: list[Measure]
) -> Portfolio:
    exposure = open_exposure(inputs.exposure)
    options = replace(inputs.stakes, consequences=[inputs.consequences]) if inputs.consequences else inputs.stakes
    folder = inputs.fragility if inputs.fragility.is_dir() else None
    stakes = find_stakes(exposure, options, fragility.states, folder, fragility.loss_category)
    return Portfolio(
        exposure, fragility, sites, measures, inputs.by, inputs.max_distance_km, inputs.skip_unmatched, stakes=stakes
    )


def _write_assets(files: Outputs, assets: Assets, columns: dict[str, Floats]) -> None:
    """The map shows the loss over the value or, with no loss, the damaged buildings over all."""
    files.add(assets.labels, columns, assets.places)
    damaged = columns["buildings"] - columns["no_damage"]
    files.add_to_map(assets.places, columns.get("loss", damaged), columns.get("value", columns["buildings"]))


def _passing_on(
    tallies: Sequence[Scrutiny | Pager | Twofold | None],
    comparison: "Comparison | None",
    watcher: "EachChunk | None",
    files: Outputs | None,
) -> "EachChunk":
    """What a run does with each chunk of its results."""

    def each_chunk(assets: Assets, columns: dict[str, Floats]) -> None:
        for tally in tallies:
            if tally:
                tally.add(assets)
        if comparison:
            columns = columns | comparison.add(assets, columns)
        if watcher:
            watcher(assets, columns)
        if files:
            _write_assets(files, assets, columns)

    return each_chunk


def _comparison(
    inputs: PortfolioInputs, portfolio: Callable[[], Portfolio], run: "Callable[[Portfolio, EachChunk], object]"
) -> "Comparison | None":
    if not inputs.retrofit:
        return None
    from fragcat.risk.retrofit.comparison import Comparison

    return Comparison(inputs.retrofit, portfolio(), inputs.fragility, run)


def _with_retrofit(result: RunResult, comparison: "Comparison | None") -> RunResult:
    if not comparison:
        return result
    retrofit = comparison.result(annual=isinstance(result, AnnualResult))
    return replace(result, retrofit=retrofit, warnings=[*comparison.notes(retrofit), *result.warnings])


def run_scenario(
    inputs: PortfolioInputs,
    shaking: ShakingInputs,
    workers: Workers,
    files: Outputs | None = None,
    watcher: "EachChunk | None" = None,
) -> ScenarioResult:
    """Expected damage and loss from ground-motion fields. Each asset's row goes to `files` and `watcher` as it is computed."""
    fragility = read_unpriced(inputs.fragility, inputs.mapping)
    motion = shaking.read_for(fragility, inputs.exposure)
    opened = partial(open_portfolio, inputs, fragility, motion.sites, list(motion.fields))
    portfolio = opened()
    comparison = _comparison(inputs, opened, lambda changed, each: Scenario(changed, motion).run(workers, each))
    scenario = Scenario(portfolio, motion)
    twofold = Twofold(scenario.outcomes, motion) if shaking.earthquake else None
    scrutiny, pager = Scrutiny(portfolio, scenario_levels(motion)), Pager(portfolio, motion)
    each_chunk = _passing_on([scrutiny, pager, twofold], comparison, watcher, files)
    scenario.run(workers, each_chunk)
    result = pager.beside(scrutiny.of_scenario(scenario.result()))
    if fragility.origins:
        exposed = dict(zip(scenario.outcomes.names, scenario.outcomes.wholes().sum(axis=0).tolist(), strict=True))
        result = with_past_errors(result, fragility.origins.strategy, exposed)
    result = _with_retrofit(twofold.beside(result) if twofold else result, comparison)
    return as_one_event(result) if motion.uncertain else result


def run_annual(
    inputs: PortfolioInputs, hazard: AnnualHazard, files: Outputs | None = None, watcher: "EachChunk | None" = None
) -> AnnualResult:
    """Annual rates of damage and the average annual loss. Each asset's row goes to `files` and `watcher` as it is computed."""
    fragility = read_unpriced(inputs.fragility, inputs.mapping)
    measures = [curves.measure for curves in hazard.curves]
    inputs = replace(inputs, stakes=replace(inputs.stakes, any_hour=True))

    def annual(curves: Sequence[Hazard]) -> Annual:
        return Annual(open_portfolio(inputs, fragility, curves[0].sites, measures), curves, hazard.years, hazard.rule)

    whole = annual(hazard.curves)
    comparison = _comparison(
        inputs,
        partial(open_portfolio, inputs, fragility, hazard.curves[0].sites, measures),
        lambda changed, each: Annual(changed, hazard.curves, hazard.years, hazard.rule).run(each),
    )
    scrutiny = Scrutiny(whole.portfolio, annual_levels(hazard.curves, hazard.rule), annual=True)
    each_chunk = _passing_on([scrutiny], comparison, watcher, files)
    result = _with_retrofit(scrutiny.of_year(whole.run(each_chunk).result()), comparison)
    return with_extrapolated(result, hazard.curves, lambda curves: annual(curves).run().result())
