"""`urban vimp`."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import source
from fragcat.commands.result import Result
from fragcat.commands.shared.option_groups import with_groups
from fragcat.commands.shared.output_options import OUTPUT_ORDER, OutputOptions
from fragcat.commands.shared.run_output import Prices, Rows, Run
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, excerpt, warn, within
from fragcat.exposure.consequences.loss_ratios import find_consequences
from fragcat.fitting.methods.macroseismic import GRADES, INDEX_RANGE
from fragcat.reading.units import read_level
from fragcat.risk.urban.vimp import truncated
from fragcat.risk.urban.vimp_results import Group, GroupCurve, TownRisk
from fragcat.risk.urban.vimp_run import VimpRun, assess_vimp
from fragcat.risk.urban.vimp_stock import TABLE_12_INDICES, Question, read_regional
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.text import listed, percent
from fragcat.shaking.hazard import Hazard, read_hazard


def _hazard(path: options.File | None, return_period: float | None) -> Hazard | None:
    if not path and not return_period:
        return None
    hazard = read_hazard(Path(path), "EMS98") if path else None
    if not hazard or hazard.measure.category != "macroseismic" or len(hazard.rates) > 1:
        raise InvalidInput("Give one hazard curve in macroseismic intensity with --hazard.", "hazard")
    if hazard.measure.kind != "EMS98":
        warn(
            Note(
                "intensity_unconverted",
                f"{path} is in {hazard.measure}; its degrees were taken for those of EMS-98, unconverted.",
                1,
            )
        )
    return hazard


def _indices(given: options.Names | None) -> list[float]:
    indices = []
    for text in listed(given) if given else map(str, TABLE_12_INDICES):
        try:
            index = float(text)
        except ValueError:
            message = f"index_above has {excerpt(text)}; give indices, such as 0.7,0.8."
            raise InvalidInput(message, "index_above") from None
        within(index, "index_above", *INDEX_RANGE)
        indices.append(index)
    return indices


def _charts(risk: TownRisk) -> list[dict[str, Any]]:
    from fragcat.reports.urban_charts import vimp_charts

    return vimp_charts(risk)


def _curve_row(curve: GroupCurve) -> dict[str, Any]:
    row = {"curve": curve.curve, **as_json(curve.distribution)}
    if curve.risk:
        row["annual_loss"] = curve.risk.annual_loss
    return row


def _index_row(curve: GroupCurve) -> dict[str, str]:
    row = {"curve": curve.curve}
    for name, chance in curve.index_above.items():
        row[f"P(V > {name.removeprefix('p_above_')})"] = percent(chance)
    return row


def _frequency_row(risk: TownRisk, grade: str) -> dict[str, Any]:
    row: dict[str, Any] = {"annual frequency": grade}
    for curve in risk.total.curves:
        if curve.risk:
            row[curve.curve] = curve.risk.rates[f"rate_{grade}"]
    if risk.total.best.risk:
        row[f"buildings above {risk.threshold:g}"] = percent(risk.total.best.risk.above[f"above_{grade}"])
    return row


def _terminal_tables(risk: TownRisk) -> list[Rows]:
    tables: list[Rows] = [[_curve_row(curve) for curve in risk.total.curves]]
    tables.append([_index_row(curve) for curve in risk.total.curves])
    if risk.loss_curve:
        tables.append([_frequency_row(risk, grade) for grade in GRADES])
        *points, last = risk.loss_curve
        half_degrees = [point for point in points if point.intensity % 0.5 == 0]
        tables.append(as_json([*half_degrees, last]))
    if risk.total.scenario:
        tables.append([as_json(risk.total.scenario)])
    return tables


def _group_rows(risk: TownRisk) -> Rows:
    """A row for each group and curve."""
    rows = []
    for group in risk.by_group or [Group("all", risk.total)]:
        scenario = as_json(group.vulnerability.scenario) or {}
        for curve in group.vulnerability.curves:
            rows.append({"name": group.name, "buildings": group.vulnerability.assessed, **as_json(curve), **scenario})
    return rows


def _presented(run: VimpRun, saved: list[str], inputs: dict[str, Any]) -> Run:
    risk = run.risk
    data = {**as_json(risk), "saved": saved}
    best = risk.total.best
    headline = {
        "buildings": risk.total.assessed,
        "mean index": best.distribution.mean,
        "average annual loss": best.risk.annual_loss if best.risk else None,
    }
    summary, *further = _terminal_tables(risk)
    return Run(
        title="Vulnerability and risk by VIM_P",
        data=data,
        headline=headline,
        shown=[summary],
        further=further,
        tables={"by_group": _group_rows(risk), "loss_curve": data["loss_curve"]},
        charts=partial(_charts, risk),
        inputs=inputs,
        map_titles=(run.map_title, "Buildings"),
    )


@with_groups(OUTPUT_ORDER)
def urban_vimp(
    buildings: Annotated[
        options.File, "A table of typology, and optionally year, modifier, reliability, soil, value and group."
    ],
    *,
    hazard: Annotated[options.File | None, "A table of intensity on rock and its annual rate."] = None,
    return_period: Annotated[float | None, "Cut the hazard curve at this many years."] = None,
    intensity: Annotated[
        float | str | None, "Also run the plain index method for this intensity on rock, as 7.5 or VII-VIII."
    ] = None,
    regional: Annotated[options.File | None, "Regional modifiers by typology and year: barcelona, or a table."] = None,
    reliability: Annotated[float, "How sure the typologies are, from 0 to 10, where the table does not say."] = 8.0,
    threshold: Annotated[float, "Count the buildings whose annual frequency of a grade is above this."] = 1e-5,
    index_above: Annotated[options.Names | None, "The indices x for P(V > x). Default: 0.7,0.8,0.9."] = None,
    consequences: Prices = "dolce2006",
    by: Annotated[str | None, "The column to sum by. Default: group."] = None,
    output: OutputOptions,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Lower, Best and Upper vulnerability of each building and group; with a hazard curve, annual damage and loss."""
    within(reliability, "reliability", 0, 10)
    within(threshold, "threshold", 0, 1)
    if isinstance(intensity, str):
        intensity = read_level(intensity, Measure("EMS98"))
    if intensity is not None:
        within(intensity, "intensity", 1, 12)
    if return_period is not None:
        within(return_period, "return_period", 1, 1e7)
    hazard_curve = _hazard(hazard, return_period)
    saver = Saver(**saving).per_class()
    prices = find_consequences(os.fspath(consequences or "dolce2006"))
    modifiers = read_regional(os.fspath(regional)) if regional else None
    question = Question(
        ratios=prices.ratios(GRADES),
        regional=modifiers,
        curve=truncated(hazard_curve, return_period) if hazard_curve else None,
        intensity=intensity,
        reliability=reliability,
        threshold=threshold,
        by=by,
        index_above=_indices(index_above),
    )

    with output.writing("buildings") as files:
        run = assess_vimp(Path(buildings), question, files, with_curves=bool(saver.save))
        settings = {"regional": regional and Path(regional).name, **source(buildings)}
        saved = saver.store(run.fits, Measure("EMS98"), settings)
        inputs = {
            "buildings": Path(buildings),
            "hazard": hazard and Path(hazard),
            "cut_at_years": return_period,
            "intensity": intensity,
            "regional_modifiers": regional and Path(regional),
            "loss_ratios": prices.citation,
        }
        return _presented(run, saved, inputs).finish(files, output.out)
