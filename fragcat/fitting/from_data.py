"""Fits to a table of analyses or of surveyed damage. `file` names the table in messages and settings."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

import numpy as np

from fragcat.errors import InvalidInput, excerpt
from fragcat.fitting.fit import joined
from fragcat.fitting.inputs import table_kinds, tables
from fragcat.fitting.inputs.tables import Shaking
from fragcat.fitting.methods import cloud, ida, ida_steps, observed, stripes
from fragcat.fitting.run import FitRun, source
from fragcat.reading.inputs import located
from fragcat.schema.notes import Note
from fragcat.schema.text import listed, slug


def stripes_run(
    file: str | PathLike[str],
    shaking: Shaking,
    *,
    column: str,
    analyses: int | None,
    limit_state: str,
    resamples: int,
    seed: int,
) -> FitRun:
    """`column` counts the exceedances. `analyses` and `limit_state` serve where the table gives none."""
    table = shaking.table
    totals = table.numbers("analyses", blank=analyses, least=1, most=1e9, whole=True)
    counts = table.numbers(column, least=0, whole=True)
    table.require(counts <= totals, column, "it cannot be more than the number of analyses")
    fits = []
    with located(file):
        for name, rows in tables.groups(table, "limit_state").items():
            state = slug(name or limit_state)
            fits.append(stripes.fit_stripes(shaking.values[rows], totals[rows], counts[rows], state, resamples, seed))
    settings = {"column": column, "resamples": resamples, "seed": seed, **source(file)}
    return FitRun([joined(fits)], shaking.measure, settings)


def ida_run(file: str | PathLike[str], shaking: Shaking, *, limit_state: str, seed: int) -> FitRun:
    table = shaking.table
    table_kinds.check_capacities(shaking)
    if "collapsed" in table and "censored" not in table:
        censored = ~tables.flags(table, "collapsed")
    else:
        censored = tables.flags(table, "censored")
    fits = []
    for name, rows in tables.groups(table, "limit_state").items():
        if "record" in table and len({table.texts("record")[row] for row in rows}) < len(rows):
            raise InvalidInput(
                f"{file} has several rows for one record; give one, with the intensity at which it got there, "
                "or give every step with its demand, and --thresholds.",
                "record",
            )
        with located(file):
            fits.append(ida.fit_ida(shaking.values[rows], censored[rows], slug(name or limit_state), seed))
    return FitRun([joined(fits)], shaking.measure, {"seed": seed, **source(file)})


def _coarse_steps(curves: Sequence[ida_steps.IdaCurve], name: str, threshold: float) -> list[str]:
    """Warnings for the capacities that do not lie between two known demands."""
    first_past = [curve.demand[curve.demand >= threshold][:1] for curve in curves]
    by_collapse = sum(bool(np.isinf(demand).any()) for demand in first_past)
    at_once = sum(bool(curve.demand[0] > threshold) for curve in curves)
    warnings: list[str] = []
    if at_once:
        warnings.append(
            Note(
                "past_at_first_step",
                f"{at_once} of {len(curves)} records are past {name} at their first step, so their capacities are "
                f"interpolated from zero. Check that {threshold:g} is in the demand's unit (a ratio, or per cent).",
                at_once / len(curves),
            )
        )
    if by_collapse:
        warnings.append(
            Note(
                "reached_by_collapse",
                f"{by_collapse} of {len(curves)} records reach {name} by collapsing; the middle of that step is taken.",
                by_collapse / len(curves),
            )
        )
    return warnings


def ida_steps_run(file: str | PathLike[str], shaking: Shaking, *, thresholds: dict[str, float], seed: int) -> FitRun:
    """A fit for each threshold, to the intensities at which the records of a whole IDA table first pass it."""
    table_kinds.refuse_kinds(shaking, ("stripes", "survey", "cloud", "pushover", "capacities"))
    curves, taken = ida_steps.read_curves(shaking)
    fits, warnings = [], []
    for name, threshold in thresholds.items():
        capacities, censored = zip(*(curve.capacity(threshold) for curve in curves), strict=True)
        if all(censored):
            largest = max(curve.demand.max() for curve in curves)
            raise InvalidInput(
                f"{file}: no record reaches {threshold:g}, since the largest demand is {largest:g}; "
                "give the thresholds in the demand's unit, or scale the records further.",
                "thresholds",
            )
        with located(file):
            fits.append(ida.fit_ida(np.array(capacities), np.array(censored), name, seed))
        warnings += _coarse_steps(curves, name, threshold)
    fit = joined(fits)
    fit = replace(fit, diagnostics=fit.diagnostics | taken)
    return FitRun([fit], shaking.measure, {"thresholds": thresholds, **taken, "seed": seed, **source(file)}, warnings)


def cloud_run(
    file: str | PathLike[str], shaking: Shaking, *, thresholds: dict[str, float], threshold_dispersion: float, seed: int
) -> FitRun:
    table = shaking.table
    table_kinds.refuse_kinds(shaking, ("steps",))
    collapsed = tables.collapses(table)
    demand = table.numbers("demand", blank=np.nan, positive=True)
    table.require(collapsed | ~np.isnan(demand), "demand", "give a number, or mark the row as collapsed")
    with located(file):
        fit = cloud.fit_cloud(shaking.values, demand, collapsed, thresholds, threshold_dispersion, seed)
    settings = {"thresholds": thresholds, "threshold_dispersion": threshold_dispersion, "seed": seed, **source(file)}
    return FitRun([fit], shaking.measure, settings)


def _wanted_classes(file: str | PathLike[str], classes: list[str], only: str | Sequence[str] | None) -> list[str]:
    if isinstance(only, str) and only in classes:  # the name of a class may hold a comma
        return [only]
    wanted = listed(only) or classes
    for name in wanted:
        if name not in classes:
            raise InvalidInput(f"{file} has no class {excerpt(name)}; it has {', '.join(classes)}.", "only")
    return wanted


def observed_run(
    file: str | PathLike[str], shaking: Shaking, *, only: str | Sequence[str] | None, one_taxonomy: bool, seed: int
) -> FitRun:
    """A fit for each class; a class that has none becomes a warning. `one_taxonomy` refuses several classes."""
    grades, state_names = tables.damage_grades(shaking.table)
    counts = tables.counts(shaking.table)
    classes = tables.groups(shaking.table, "class")
    wanted = _wanted_classes(file, sorted(classes), only)
    if one_taxonomy and len(wanted) > 1:
        raise InvalidInput(
            "One taxonomy cannot serve several classes; save them one at a time with --only.", "taxonomy"
        )
    fits, refusals = [], []
    for name in wanted:
        rows = classes[name]
        try:
            fit = observed.fit_observed(shaking.values[rows], grades[rows], counts[rows], state_names, seed)
        except InvalidInput as problem:
            place = f"{file}, class {name}" if name else file
            refusals.append(f"{place}: {problem}")
        else:
            fits.append(replace(fit, name=name, taxonomy=name))
    if not fits:
        raise InvalidInput(refusals[0])
    return FitRun(fits, shaking.measure, {"seed": seed, **source(file)}, refusals)
