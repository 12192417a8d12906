"""`risk scenario` and `risk annual`."""

import os
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fragcat.commands import options
from fragcat.commands.options import path_of
from fragcat.commands.result import Result
from fragcat.commands.shared.run_output import (
    DEFAULT_FORMATS,
    Boundaries,
    DistrictName,
    Formats,
    Occupants,
    Out,
    Rates,
    Run,
    Scheduler,
    Value,
    WorkerCount,
    district_sums,
    of_value,
    rate_sources,
    writing,
)
from fragcat.commands.shared.stake_options import stake_options
from fragcat.exposure.consequences.stakes import StakeOptions
from fragcat.reports.run_doubts import doubt_tables, loss_range, on_proxies
from fragcat.reports.run_impact import basis, count_headline, count_rows, money_title, shown_loss
from fragcat.risk.integration import LOG_LOG, RULES
from fragcat.risk.portfolio import MAX_DISTANCE_KM
from fragcat.risk.results import AnnualResult, ScenarioResult
from fragcat.risk.runs import PortfolioInputs, ShakingInputs, read_annual_hazard, run_annual, run_scenario
from fragcat.schema.as_json import as_json
from fragcat.schema.text import listed, percent
from fragcat.workers import working

if TYPE_CHECKING:
    from fragcat.reports.run_opening import Opening

Exposure = Annotated[options.File, "A table of assets, or OpenQuake's exposure XML."]
Motion = Annotated[options.File, "A table of fields, a ShakeMap grid.xml, or one intensity such as PGA=0.3."]
SitesFile = Annotated[options.File | None, "The sites that the ground motion's site_id points to."]
FragilityFile = Annotated[options.File, "A folder from fragcat model, or an NRML file."]
MappingFile = Annotated[options.File | None, "OpenQuake's taxonomy mapping. Default: the folder's, or taxonomy = id."]
Unnamed = Annotated[str | None, "The measure of the hazard, where its file does not name it."]
Unit = Annotated[str | None, "The unit of the shaking, such as %g or cm/s2, where its file does not state it."]
EventsFile = Annotated[options.File | None, "Each event's rlz_id or weight. Default: events.csv beside the fields."]
RealizationsFile = Annotated[options.File | None, "Each rlz_id's weight. Default: realizations.csv beside the fields."]
UncertaintyFile = Annotated[options.File | None, "A ShakeMap's uncertainty.xml. Default: the one beside the grid."]
MedianOnly = Annotated[bool, "Use a ShakeMap's median shaking alone, without its uncertainty."]
By = Annotated[options.Names | None, "The exposure's columns to sum by. Default: its tags."]
MaxDistance = Annotated[float, "How far an asset may be from its site, in km."]
Skip = Annotated[bool, "Leave out, and list, assets with no curve or no site nearby."]

COUNTS = "People and collapsed buildings"
A_YEAR = " a year"
DAMAGE_MAP = ("Share damaged", "Buildings")  # what colour and size show on a map without losses


def portfolio_inputs(
    exposure: options.File,
    fragility: options.File,
    mapping: options.File | None,
    stakes: StakeOptions,
    by: options.Names | None,
    max_distance: float,
    skip_unmatched: bool,
) -> PortfolioInputs:
    return PortfolioInputs(
        exposure=Path(exposure),
        fragility=Path(fragility),
        mapping=path_of(mapping),
        stakes=stakes,
        by=listed(by),
        max_distance_km=max_distance,
        skip_unmatched=skip_unmatched,
    )


def shaking_inputs(
    ground_motion: options.File,
    sites: options.File | None,
    im: str | None,
    unit: str | None,
    events: options.File | None,
    realizations: options.File | None,
    uncertainty: options.File | None,
    median_only: bool,
) -> ShakingInputs:
    return ShakingInputs(
        ground_motion=os.fspath(ground_motion),
        sites=path_of(sites),
        im=im,
        unit=unit,
        events=path_of(events),
        realizations=path_of(realizations),
        uncertainty=path_of(uncertainty),
        median_only=median_only,
    )


def _headline(
    result: ScenarioResult | AnnualResult, loss_title: str, events: int | None = None, period: str = ""
) -> dict[str, Any]:
    return {
        "assets": result.assets,
        "buildings": sum(result.buildings.values()),
        "events": events,
        money_title(loss_title, result.impact): shown_loss(result.loss, result.impact),
        "of the value": of_value(result.loss_ratio),
        "90 % range of the loss": loss_range(result.range),
        **count_headline(result.impact, period),
        "buildings on proxies": on_proxies(result.model),
    }


def _scenario_summary(result: ScenarioResult) -> list[dict[str, Any]]:
    """A row for each damage state, and one for the loss."""
    buildings = sum(result.buildings.values()) or 1
    means = dict(result.buildings)
    if result.loss is not None:
        means["loss"] = result.loss
    rows = []
    for name, mean in means.items():
        share = "" if name == "loss" else percent(mean / buildings).rjust(7)
        row = {"": name, "mean": mean, "share": share}
        if result.events > 1:
            row.update(result.percentiles[name])
        rows.append(row)
    return rows


def _annual_summary(result: AnnualResult) -> list[dict[str, Any]]:
    return [
        {
            "limit state": state,
            "annual rate": rate,
            "return period": 1 / rate if rate > 1e-12 else None,
            f"reached in {result.years:g} years": percent(result.probabilities[state]).rjust(7),
            "buildings left in it": result.buildings[state],
        }
        for state, rate in result.annual_rates.items()
    ]


def _opening(result: ScenarioResult | AnnualResult, inputs: PortfolioInputs) -> "Opening":
    from fragcat.reports.run_opening import opening

    return opening(result, inputs.fragility, inputs.mapping)


def _shown_scenario(result: ScenarioResult, inputs: PortfolioInputs, shaking: ShakingInputs) -> Run:
    def charts() -> list[dict[str, Any]]:
        from fragcat.reports.run_report import scenario_charts

        return scenario_charts(result)

    data = as_json(result)
    over_events = result.percentiles if result.events > 1 else None
    return Run(
        title="Scenario damage and loss",
        data=data,
        headline=_headline(result, "mean loss", result.events),
        shown=[_scenario_summary(result)],
        tables={"by_tag": data["by_tag"], "by_event": data["by_event"], "excluded": result.excluded.rows},
        charts=charts,
        inputs={
            "exposure": inputs.exposure,
            "ground_motion": Path(shaking.ground_motion),
            "fragility": inputs.fragility,
        },
        map_titles=("Loss ratio", "Value") if result.priced else DAMAGE_MAP,
        doubts={
            COUNTS: count_rows(result.impact, result.range, over_events),
            **doubt_tables(result.range, result.model),
        },
        basis=basis(result.impact),
        opening=partial(_opening, result, inputs),
    )


def _shown_annual(result: AnnualResult, inputs: PortfolioInputs, hazard_files: list[Path]) -> Run:
    def charts() -> list[dict[str, Any]]:
        from fragcat.reports.run_report import annual_charts

        return annual_charts(result)

    data = as_json(result)
    return Run(
        title="Annual damage and loss",
        data=data,
        headline=_headline(result, "average annual loss", period=A_YEAR),
        shown=[_annual_summary(result)],
        tables={"by_tag": data["by_tag"], "excluded": result.excluded.rows},
        charts=charts,
        inputs={
            "exposure": inputs.exposure,
            "hazard": [path.name for path in hazard_files],
            "fragility": inputs.fragility,
            "years": result.years,
        },
        map_titles=("Annual loss ratio", "Value") if result.priced else DAMAGE_MAP,
        doubts={
            COUNTS: count_rows(result.impact, result.range, period=A_YEAR),
            **doubt_tables(result.range, result.model),
        },
        basis=basis(result.impact),
        opening=partial(_opening, result, inputs),
    )


def risk_scenario(
    *,
    exposure: Exposure,
    ground_motion: Motion,
    fragility: FragilityFile,
    sites: SitesFile = None,
    mapping: MappingFile = None,
    consequences: Rates = None,
    value: Value = None,
    occupants: Occupants = None,
    im: Unnamed = None,
    unit: Unit = None,
    events: EventsFile = None,
    realizations: RealizationsFile = None,
    uncertainty: UncertaintyFile = None,
    median_only: MedianOnly = False,
    by: By = None,
    boundaries: Boundaries = None,
    district_name: DistrictName = None,
    max_distance: MaxDistance = MAX_DISTANCE_KM,
    skip_unmatched: Skip = False,
    out: Out = None,
    formats: Formats = DEFAULT_FORMATS,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Expected damage, loss and casualties per asset, tag and event, from ground-motion fields."""
    stakes = stake_options(rate_sources(consequences), value, occupants, db)
    inputs = portfolio_inputs(exposure, fragility, mapping, stakes, by, max_distance, skip_unmatched)
    shaking = shaking_inputs(ground_motion, sites, im, unit, events, realizations, uncertainty, median_only)
    districts = district_sums(boundaries, district_name, out)
    with writing(out, "assets", formats, overwrite, districts) as files, working(workers, scheduler) as pool:
        result = run_scenario(inputs, shaking, pool, files)
        return _shown_scenario(result, inputs, shaking).finish(files, out)


def risk_annual(
    *,
    exposure: Exposure,
    hazard: Annotated[
        list[str] | options.File, "Hazard curves, or a map of return periods. Repeat it for other measures."
    ],
    fragility: FragilityFile,
    mapping: MappingFile = None,
    consequences: Rates = None,
    value: Value = None,
    occupants: Occupants = None,
    years: Annotated[float | None, "The period for the probabilities. Default: the hazard's own, else 50."] = None,
    integration: Annotated[str, "Between the hazard's levels: log-log, or openquake for that engine's rule."] = LOG_LOG,
    im: Unnamed = None,
    unit: Unit = None,
    by: By = None,
    boundaries: Boundaries = None,
    district_name: DistrictName = None,
    max_distance: MaxDistance = MAX_DISTANCE_KM,
    skip_unmatched: Skip = False,
    out: Out = None,
    formats: Formats = DEFAULT_FORMATS,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """The annual rate of each limit state, its chance within a period, and the average annual loss and casualties."""
    hazard_files = options.paths(hazard)
    annual_hazard = read_annual_hazard(hazard_files, im, years, unit, options.choice(integration, "integration", RULES))
    stakes = stake_options(rate_sources(consequences), value, occupants, db)
    inputs = portfolio_inputs(exposure, fragility, mapping, stakes, by, max_distance, skip_unmatched)
    districts = district_sums(boundaries, district_name, out)
    with writing(out, "assets", formats, overwrite, districts) as files:
        result = run_annual(inputs, annual_hazard, files)
        return _shown_annual(result, inputs, hazard_files).finish(files, out)
