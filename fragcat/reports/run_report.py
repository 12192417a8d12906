"""The HTML report of a risk or urban run, and the charts of a scenario and of an annual run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fragcat.modelling.model_edition import catalogue_behind
from fragcat.reports.charts import Rows, Spec, lines_chart
from fragcat.reports.maps import district_map
from fragcat.reports.risk_charts import damage_chart, map_chart
from fragcat.reports.run_opening import Opening
from fragcat.reports.run_tables import headline_figure, sections
from fragcat.risk.districts import DistrictSums
from fragcat.risk.results import AnnualResult, ScenarioResult
from fragcat.schema.as_json import as_json

Table = Sequence[Mapping[str, Any]]
TAG_WORDS = {"taxonomy": "building class"}


def _damage_charts(result: ScenarioResult | AnnualResult, title: str) -> list[Spec]:
    """A chart for each tag."""
    rows_by_tag: dict[str, list[dict[str, Any]]] = {}
    for row in result.by_tag:
        rows_by_tag.setdefault(row.tag, []).append(as_json(row))
    states = list(result.buildings)
    return [damage_chart(rows, states, f"{title} by {TAG_WORDS.get(tag, tag)}") for tag, rows in rows_by_tag.items()]


def _loss_chart(result: ScenarioResult) -> Spec:
    """Each loss is reached by its own event and by those with a higher loss, which count by their weights."""
    events = sorted(result.by_event, key=lambda event: event.loss or 0.0)
    losses = np.array([event.loss or 0.0 for event in events])
    weights = np.array([1 / len(events) if event.weight is None else event.weight for event in events])
    reaching = weights[::-1].cumsum()[::-1].clip(0, 1)
    return lines_chart({"events": (losses, reaching)}, "Loss", "Share of events that reach it", "Loss over the events")


def scenario_charts(result: ScenarioResult) -> list[Spec]:
    charts = _damage_charts(result, "Damage")
    if result.priced and result.events > 1:
        charts.append(_loss_chart(result))
    return charts


def annual_charts(result: AnnualResult) -> list[Spec]:
    return _damage_charts(result, f"Worst damage in {result.years:g} years")


def run_report(
    *,
    title: str,
    headline: Mapping[str, Any],
    warnings: Sequence[str],
    map_points: Rows,
    map_titles: tuple[str, str],
    charts: Sequence[Spec],
    summary: Table,
    tables: Mapping[str, Table],
    inputs: Mapping[str, Any],
    doubts: Mapping[str, Table] | None = None,
    opening: Opening | None = None,
    districts: DistrictSums | None = None,
) -> str:
    """A standalone page. `map_titles` name the colour and the size of the dots; of a path, only the name is shown.

    An `opening` takes the place of the headline.
    """
    from fragcat.reports.pages import standalone

    maps = [map_chart(map_points, *map_titles)] if map_points else []
    if districts and districts.shaded():
        maps.insert(0, district_map(districts.shaded(), map_titles[0]))
        inputs = {**inputs, "districts": districts.boundaries.source}
    if "fragility" in inputs:
        inputs = {**inputs, "model's catalogue": catalogue_behind(inputs["fragility"])}
    shown = {name: value.name if isinstance(value, Path) else value for name, value in inputs.items()}
    return standalone(
        "run.html",
        title=title,
        headline={words: headline_figure(value) for words, value in headline.items() if value is not None},
        opening=opening,
        maps=maps,
        warnings=warnings,
        charts=charts,
        tables=sections(tables),
        inputs=shown,
        summaries=sections({"Summary": summary, **(doubts or {})}, whole=True),
    )
