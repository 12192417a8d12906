"""`risk scenario` and `risk annual`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from fragcat.commands import options
from fragcat.commands.result import Result
from fragcat.commands.risk.groups import (
    RISK_ORDER,
    AnnualRetrofitOptions,
    MeasureOptions,
    ModelOptions,
    PortfolioOptions,
    RetrofitOptions,
    ShakingOptions,
    SumOptions,
)
from fragcat.commands.shared.option_groups import with_groups
from fragcat.commands.shared.output_options import OutputOptions, WorkerOptions
from fragcat.commands.shared.run_output import (
    Run,
    district_sums,
    of_value,
)
from fragcat.reports import run_text
from fragcat.reports.rounding import LEAST_SHOWN, as_cell
from fragcat.reports.run_account import RANGE, Account, RunResult, account_of
from fragcat.reports.run_doubts import doubt_tables, on_proxies
from fragcat.risk.integration import LOG_LOG, RULES
from fragcat.risk.results import AnnualResult, ScenarioResult
from fragcat.risk.runs import PortfolioInputs, ShakingInputs, read_annual_hazard, run_annual, run_scenario
from fragcat.schema.as_json import as_json
from fragcat.schema.text import percent

if TYPE_CHECKING:
    from fragcat.reports.run_opening import Opening

DAMAGE_MAP = ("Share damaged", "Buildings")  # what colour and size show on a map without losses


def _headline(result: RunResult, account: Account, loss_title: str, events: int | None = None) -> dict[str, Any]:
    return {
        "assets": result.assets,
        "buildings": sum(result.buildings.values()),
        "events": events,
        **run_text.loss_line(account, loss_title),
        "of the value": of_value(account.loss_ratio),
        f"{RANGE} of the loss": run_text.loss_span(account),
        "the loss is": "; ".join(account.loss.cautions) or None,
        **run_text.count_lines(account),
        "track record": account.track_record or None,
        **run_text.consensus_lines(account),
        "buildings on proxies": on_proxies(result.model),
    }


def _doubts(result: RunResult, account: Account) -> dict[str, list[dict[str, Any]]]:
    return {run_text.COUNTS_TITLE: run_text.count_rows(account), **doubt_tables(result.range, result.model)}


def _scenario_summary(result: ScenarioResult) -> list[dict[str, Any]]:
    """A row for each damage state, and one for the loss."""
    buildings = sum(result.buildings.values()) or 1
    means = dict(result.buildings)
    if result.loss is not None:
        means["loss"] = result.loss
    rows = []
    for name, mean in means.items():
        share = "" if name == "loss" else percent(mean / buildings).rjust(7)
        row = {"": name, "mean": as_cell(mean), "share": share}
        if result.events > 1:
            row.update({level: as_cell(value) for level, value in result.percentiles[name].items()})
        rows.append(row)
    return rows


def _annual_summary(result: AnnualResult) -> list[dict[str, Any]]:
    return [
        {
            "limit state": state,
            "annual rate": as_cell(rate, LEAST_SHOWN),
            "return period": as_cell(1 / rate, 0) if rate > 1e-12 else None,
            f"reached in {result.years:g} years": percent(result.probabilities[state]).rjust(7),
            "buildings left in it": as_cell(result.buildings[state]),
        }
        for state, rate in result.annual_rates.items()
    ]


def _opening(result: RunResult, inputs: PortfolioInputs) -> "Opening":
    from fragcat.reports.run_opening import opening

    return opening(result, inputs.fragility, inputs.mapping)


def shown_scenario(result: ScenarioResult, inputs: PortfolioInputs, shaking: ShakingInputs) -> Run:
    def charts() -> list[dict[str, Any]]:
        from fragcat.reports.run_report import scenario_charts

        return scenario_charts(result)

    account = account_of(result)
    data = as_json(result) | {"warnings": list(account.notes)}
    return Run(
        title="Scenario damage and loss",
        data=data,
        headline=_headline(result, account, "mean loss", result.events),
        shown=[_scenario_summary(result)],
        tables={"by_tag": data["by_tag"], "by_event": data["by_event"], "excluded": result.excluded.rows},
        charts=charts,
        inputs={
            "exposure": inputs.exposure,
            "ground_motion": shaking.named,
            "fragility": inputs.fragility,
        },
        map_titles=("Loss ratio", "Value") if result.priced else DAMAGE_MAP,
        doubts=_doubts(result, account),
        basis=run_text.basis_lines(account),
        account=account,
        opening=partial(_opening, result, inputs),
    )


def shown_annual(result: AnnualResult, inputs: PortfolioInputs, hazard_files: list[Path]) -> Run:
    def charts() -> list[dict[str, Any]]:
        from fragcat.reports.run_report import annual_charts

        return annual_charts(result)

    account = account_of(result)
    data = as_json(result) | {"warnings": list(account.notes)}
    return Run(
        title="Annual damage and loss",
        data=data,
        headline=_headline(result, account, "average annual loss"),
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
        doubts=_doubts(result, account),
        basis=run_text.basis_lines(account),
        account=account,
        opening=partial(_opening, result, inputs),
    )


@with_groups(RISK_ORDER)
def risk_scenario(
    *,
    portfolio: PortfolioOptions,
    shaking: ShakingOptions,
    model: ModelOptions,
    retrofitting: RetrofitOptions,
    sums: SumOptions,
    output: OutputOptions,
    cores: WorkerOptions,
) -> Result:
    """Expected damage, loss and casualties per asset, tag and event, from ground-motion fields."""
    inputs, motion = portfolio.inputs(model, sums.by, retrofitting.plan(portfolio.db)), shaking.inputs()
    districts = district_sums(sums.boundaries, sums.district_name, output.out)
    with output.writing("assets", districts) as files, cores.working() as pool:
        result = run_scenario(inputs, motion, pool, files)
        return shown_scenario(result, inputs, motion).finish(files, output.out)


@with_groups(RISK_ORDER)
def risk_annual(
    *,
    portfolio: PortfolioOptions,
    hazard: Annotated[
        list[str] | options.File, "Hazard curves, or a map of return periods. Repeat it for other measures."
    ],
    model: ModelOptions,
    years: Annotated[float | None, "The period for the probabilities. Default: the hazard's own, else 50."] = None,
    integration: Annotated[str, "Between the hazard's levels: log-log, or openquake for that engine's rule."] = LOG_LOG,
    measure: MeasureOptions,
    retrofitting: AnnualRetrofitOptions,
    sums: SumOptions,
    output: OutputOptions,
) -> Result:
    """The annual rate of each limit state, its chance within a period, and the average annual loss and casualties."""
    hazard_files = options.paths(hazard)
    rule = options.choice(integration, "integration", RULES)
    annual_hazard = read_annual_hazard(hazard_files, measure.im, years, measure.unit, rule)
    inputs = portfolio.inputs(model, sums.by, retrofitting.plan(portfolio.db))
    districts = district_sums(sums.boundaries, sums.district_name, output.out)
    with output.writing("assets", districts) as files:
        result = run_annual(inputs, annual_hazard, files)
        return shown_annual(result, inputs, hazard_files).finish(files, output.out)
