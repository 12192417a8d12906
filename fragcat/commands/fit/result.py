"""Fits as a verb's result."""

from collections.abc import Callable, Sequence
from typing import Annotated, Any

from fragcat.commands import options
from fragcat.commands.result import Result, facts, text_table
from fragcat.commands.shared.saving import Saver
from fragcat.fitting.fit import Fit, Interval
from fragcat.fitting.run import FitRun, StateOfCurve, fit_report
from fragcat.fitting.run import source as source
from fragcat.fitting.spectra import NAMES
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure
from fragcat.schema.text import figure

Im = Annotated[str | None, "The measure of the intensities, such as PGA or SA(0.3). Needed to save."]
Unit = Annotated[str | None, "Their unit, such as %g or m/s2, where the table states none. Default: g, cm/s or m."]
SpectrumName = Annotated[options.File, f"The shape of the ground's spectrum: {NAMES}."]
StateName = Annotated[str, "The name of the limit state."]

TABLES_NOTE = "The curves are tables; these are the lognormals through their 16, 50 and 84 % points."


def _span(ends: Interval) -> str:
    if not any(ends):
        return "-"
    return " to ".join("open" if end is None else f"{end:.3g}" for end in ends)


def _states_text(states: Sequence[StateOfCurve]) -> str:
    rows = []
    for each in states:
        row: dict[str, Any] = {"curve": each.curve} if each.curve else {}
        row["limit state"] = each.state.name
        row["median"] = each.state.median
        row["interval"] = _span(each.state.median_interval)
        row["dispersion"] = each.state.dispersion
        row["interval "] = _span(each.state.dispersion_interval)  # the space keeps the two headings apart
        rows.append(row)
    return text_table(rows)


def _diagnostics_table(fits: Sequence[Fit]) -> str:
    """A row for each fit, without the diagnostics that hold several values."""
    rows = []
    for fit in fits:
        if fit.diagnostics:
            single = {name: value for name, value in fit.diagnostics.items() if not isinstance(value, dict)}
            rows.append({"curve": fit.name, **single})
    return text_table(rows)


def _on_one_line(diagnostic: Any) -> Any:
    if isinstance(diagnostic, dict):
        return "; ".join(f"{name}: {figure(value)}" for name, value in diagnostic.items())
    return diagnostic


def _diagnostics_text(fits: Sequence[Fit]) -> str:
    if len(fits) > 1:
        return _diagnostics_table(fits)
    return facts({name: _on_one_line(value) for fit in fits for name, value in fit.diagnostics.items()})


def fit_result(
    fits: Sequence[Fit],
    measure: Measure | None,
    settings: dict[str, Any],
    saved: list[str],
    plot_to: float | None = None,
    extra: dict[str, Any] | None = None,
    text: Sequence[str] = (),
    warnings: Sequence[str] = (),
    also: Callable[[], dict[str, Any]] | None = None,
    ok: bool = True,
) -> Result:
    """The report of the fits. `extra` adds JSON keys, `text` is printed first, and `also` draws a second chart."""
    options.check_plot_end(plot_to)
    report = fit_report(FitRun(list(fits), measure, settings, list(warnings)), saved)
    title = measure.title if measure else "intensity, as in the file"

    def chart() -> dict[str, Any]:
        from fragcat.reports.charts import stacked
        from fragcat.reports.fit_charts import demand_chart, fit_chart

        charts = [fit_chart(fits, title, plot_to)] if fits else []
        charts += [demand_chart(fit.cloud, title) for fit in fits if fit.cloud]
        if also:
            charts.append(also())
        return stacked(charts) if len(charts) > 1 else charts[0]

    parts = [
        *text,
        facts({"Measure": title if fits else "", "Saved as": saved}),
        _states_text(report.limit_states),
        TABLES_NOTE if any(each.state.levels for each in report.limit_states) else "",
        _diagnostics_text(fits),
    ]
    data = as_json(report)
    rows = data["limit_states"]
    data.update(extra or {})
    return Result(data, parts, rows, chart if fits or also else None, ok)


def run_result(
    run: FitRun,
    saver: Saver,
    plot_to: float | None,
    *,
    earthquakes: Sequence[str] = (),
    also: Callable[[], dict[str, Any]] | None = None,
) -> Result:
    """Save the run's fits if that was asked for, and report them."""
    options.check_plot_end(plot_to)
    saved = saver.store(run.fits, run.measure, run.settings, earthquakes=earthquakes)
    return fit_result(run.fits, run.measure, run.settings, saved, plot_to, warnings=run.warnings, also=also)
