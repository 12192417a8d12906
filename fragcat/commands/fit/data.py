"""`fit stripes`, `fit ida`, `fit cloud` and `fit observed`: curves from analyses and surveys."""

import re
from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Annotated, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import Im, StateName, Unit, run_result
from fragcat.commands.result import Result
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, within
from fragcat.fitting import from_data
from fragcat.fitting.fit import RESAMPLES
from fragcat.fitting.inputs.table_kinds import read_as
from fragcat.fitting.inputs.tables import Shaking
from fragcat.reading.numerals import parse_number
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.text import slug


def _checked_end(shaking: Shaking, saver: Saver, plot_to: options.Level | None) -> float | None:
    """Where the plot ends. Whatever needs the table's measure is checked here, before the fit."""
    if saver.save and not shaking.measure:
        raise InvalidInput("A curve is saved with its intensity measure; give --im, such as PGA or SA(0.3).", "im")
    return options.plot_end(plot_to, shaking.measure)


def fit_stripes(
    file: Annotated[options.File, "A table of im, analyses and exceedances, and optionally limit_state."],
    *,
    im: Im = None,
    unit: Unit = None,
    limit_state: StateName = "collapse",
    column: Annotated[str, "The column that counts the exceedances."] = "exceedances",
    analyses: Annotated[int | None, "The number of analyses per stripe, where the table has no such column."] = None,
    resamples: Annotated[int, "The size of the bootstrap."] = RESAMPLES,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Fit a lognormal to the counts of a multiple-stripe analysis, by binomial likelihood."""
    within(resamples, "resamples", 100, 100_000)
    saver = Saver(**saving)
    shaking = read_as("stripes", Path(file), [column], im, unit)
    end = _checked_end(shaking, saver, plot_to)
    if analyses is not None:
        within(analyses, "analyses", 1, 1e9)
    run = from_data.stripes_run(
        file, shaking, column=column, analyses=analyses, limit_state=limit_state, resamples=resamples, seed=seed
    )
    return run_result(run, saver, end)


def fit_ida(
    file: Annotated[
        options.File,
        "A row per record: im, and optionally censored (yes if it never got there) and limit_state. "
        "With --thresholds, a row per record and step: record, im, demand, and optionally collapsed.",
    ],
    *,
    thresholds: Annotated[
        options.Numbers | Mapping[str, float] | None, "For a whole IDA table: in the demand's unit, as slight=0.005,..."
    ] = None,
    im: Im = None,
    unit: Unit = None,
    limit_state: Annotated[
        str | None, "The name of the limit state. Default: collapse, or ls1 for a threshold."
    ] = None,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Fit a lognormal to the intensities at which the records of an incremental analysis reached a limit state."""
    saver = Saver(**saving)
    if thresholds is None:
        shaking = read_as("capacities", Path(file), [], im, unit)
        end = _checked_end(shaking, saver, plot_to)
        run = from_data.ida_run(file, shaking, limit_state=limit_state or "collapse", seed=seed)
    else:
        named = named_thresholds(thresholds)
        if limit_state and list(named) != ["ls1"]:
            raise InvalidInput(
                "Name the states in --thresholds, as slight=0.005, or leave --limit-state out.", "limit_state"
            )
        if limit_state:
            named = {slug(limit_state): named["ls1"]}
        shaking = read_as("steps", Path(file), [], im, unit)
        end = _checked_end(shaking, saver, plot_to)
        run = from_data.ida_steps_run(file, shaking, thresholds=named, seed=seed)
    return run_result(run, saver, end)


def named_thresholds(given: options.Numbers | Mapping[str, float]) -> dict[str, float]:
    """Four thresholds without names take those of the default scale; any other number become ls1, ls2 and so on."""
    if isinstance(given, str) and "=" in given:
        pairs = [part.partition("=") for part in re.split(r"[,;]\s*(?=[^,;=]*=)|(?<=\d)\s+(?=[^,;=]+=)", given)]
        given = {slug(name): parse_number(value.replace(",", "."), "thresholds") for name, _, value in pairs}
        if len(given) < len(pairs) or "" in given:
            raise InvalidInput("Give each threshold a name of its own, as slight=0.005,moderate=0.01.", "thresholds")
    if not isinstance(given, Mapping):
        values = options.numbers(given, "thresholds")
        names = list(model_scale("default")) if len(values) == 4 else [f"ls{k + 1}" for k in range(len(values))]
        given = dict(zip(names, values, strict=True))
    if not given or any(worse <= milder for milder, worse in pairwise([0, *given.values()])):
        raise InvalidInput(
            "The thresholds must be above zero and rise; write for example slight=0.005,moderate=0.01.", "thresholds"
        )
    return {slug(name): value for name, value in given.items()}


def fit_cloud(
    file: Annotated[options.File, "A row per analysis: im, demand, and optionally collapsed."],
    *,
    thresholds: Annotated[
        options.Numbers | Mapping[str, float], "In the demand's unit, as 0.005,0.01 or slight=0.005,..."
    ],
    threshold_dispersion: Annotated[float, "The uncertainty of the thresholds themselves."] = 0.0,
    im: Im = None,
    unit: Unit = None,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Regress the logarithm of demand on that of intensity, and find the chance of passing each threshold."""
    within(threshold_dispersion, "threshold_dispersion", 0, 2)
    saver = Saver(**saving)
    shaking = read_as("cloud", Path(file), ["demand"], im, unit)
    end = _checked_end(shaking, saver, plot_to)
    run = from_data.cloud_run(
        file, shaking, thresholds=named_thresholds(thresholds), threshold_dispersion=threshold_dispersion, seed=seed
    )
    return run_result(run, saver, end)


def fit_observed(
    file: Annotated[options.File, "A table of im and damage_state, and optionally count and class."],
    *,
    only: Annotated[options.Names | None, "Fit these classes alone."] = None,
    earthquake: Annotated[str | None, "With --save: the earthquake, so that validate can mark the curve."] = None,
    im: Im = None,
    unit: Unit = None,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Fit curves with one dispersion to surveyed damage, per building or binned, for each class.

    The intervals take the buildings as independent and the intensities as exact, so they are on the narrow side.
    """
    saver = Saver(**saving)
    shaking = read_as("survey", Path(file), ["damage_state"], im, unit)
    end = _checked_end(shaking, saver, plot_to)
    run = from_data.observed_run(file, shaking, only=only, one_taxonomy=bool(saver.taxonomy), seed=seed)
    return run_result(run, saver, end, earthquakes=[earthquake] if earthquake else [])
