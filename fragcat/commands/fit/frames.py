"""`fit frames`."""

import os
from pathlib import Path
from typing import Annotated, Any, Unpack

import numpy as np

from fragcat.commands import options
from fragcat.commands.fit.result import SpectrumName, fit_result
from fragcat.commands.result import Result, facts, text_table
from fragcat.commands.shared.option_groups import with_groups
from fragcat.commands.shared.output_options import WorkerOptions
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, within
from fragcat.fitting.frames.damage import STATES
from fragcat.fitting.frames.run import FrameRun, FrameSettings, run_frames
from fragcat.fitting.frames.stock import read_rules
from fragcat.fitting.frames.study import CRITERIA
from fragcat.fitting.spectra import find_spectrum
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats


def _storeys_and_stripes(storeys: options.Numbers, stripes: options.Numbers) -> tuple[list[int], Floats]:
    """Both in rising order, without repeats."""
    counts = sorted(set(options.numbers(storeys, "storeys", whole=True)))
    stripes_g = np.unique(options.levels(stripes, Measure("PGA"), "stripes"))
    storeys_are_valid = len(counts) > 0 and all(count in range(1, 31) for count in counts)
    stripes_are_valid = len(stripes_g) > 0 and 0 < stripes_g[0] <= stripes_g[-1] <= 5
    if not (storeys_are_valid and stripes_are_valid):
        raise InvalidInput("Give whole storeys from 1 to 30, and stripes above 0 and up to 5 g.")
    return [int(count) for count in counts], stripes_g


def _buildings_by_storeys(storeys: options.Numbers, buildings: options.Numbers | None) -> dict[int, float] | None:
    """The two lists are paired in the order in which they were given."""
    if buildings is None:
        return None
    classes = [int(count) for count in options.numbers(storeys, "storeys", whole=True)]
    counts = options.numbers(buildings, "buildings", whole=True)
    if len(counts) != len(classes) or len(set(classes)) != len(classes):
        raise InvalidInput(
            "Give each number of storeys once, and a count of buildings for each, such as "
            "--storeys 3,6 --buildings 120,450.",
            "buildings",
        )
    if min(counts) < 0 or max(counts) == 0 or any(count % 1 for count in counts):
        raise InvalidInput("Give whole counts of buildings, none below 0 and at least one above.", "buildings")
    return dict(zip(classes, counts, strict=True))


def _mean_damage_chart(run: FrameRun) -> dict[str, Any]:
    from fragcat.reports.charts import lines_chart

    lines: dict[str, tuple[Any, Any]] = {}
    unknown = []
    for result in run.classes:
        stripes = result.tables.stripes
        pga_g = [stripe.pga_g for stripe in stripes]
        lines[f"RC{result.storeys}, level 3"] = (pga_g, [stripe.level_3 for stripe in stripes])
        known = [stripe for stripe in stripes if stripe.level_2 is not None]
        if known:
            lines[f"RC{result.storeys}, level 2"] = ([each.pga_g for each in known], [each.level_2 for each in known])
        else:
            unknown.append(f"RC{result.storeys}")
    title = "Level 3 and level 2"
    if unknown:
        title += f"; level 2 is unknown for {', '.join(unknown)}"
    return lines_chart(lines, "PGA [g]", "Mean damage state, 0 to 4", title)


def _run_text(run: FrameRun) -> list[str]:
    stripes = as_json(run.tables.stripes)
    summary = {
        "Analyses": len(run.tables.analyses),
        "Taken from an earlier run": run.resumed or None,
        "Wrote": run.files,
    }
    shares = text_table(stripes, ("storeys", "pga_g", "no_damage", *STATES))
    means = text_table(
        stripes, ("storeys", "pga_g", "mean_by_park_ang", "mean_by_drift", "level_3", "level_2", "not_converged")
    )
    heading = "Mean damage state; levels 3 and 2 are compared with collapse counted as complete"
    text = [facts(summary), shares, f"{heading}\n{means}"]
    if run.district:
        district = text_table(as_json(run.district), ("pga_g", "mean_by_park_ang", "mean_by_drift"))
        text.append(f"The district's mean damage state, 0 to 5, weighted by its buildings\n{district}")
    return text


def _frames_result(run: FrameRun, saver: Saver, plot_to: float | None) -> Result:
    measure = Measure("PGA")
    provenance = as_json(run.provenance)
    saved = saver.store(run.fits, measure, provenance)
    return fit_result(
        run.fits,
        measure,
        provenance,
        saved,
        plot_to,
        extra={**as_json(run.tables), "district": as_json(run.district), "resumed": run.resumed, "files": run.files},
        text=_run_text(run),
        warnings=run.warnings,
        also=lambda: _mean_damage_chart(run),
        ok=bool(run.fits),
    )


@with_groups()
def fit_frames(
    *,
    records: Annotated[list[str] | options.File, "An accelerogram, or a folder of them. May be repeated."],
    storeys: Annotated[options.Numbers, "The numbers of storeys; each gets curves of its own."],
    spectrum: SpectrumName,
    stripes: Annotated[
        options.Numbers, "The PGA of the target spectrum at each stripe, in g."
    ] = "0.02,0.035,0.05,0.07,0.1,0.15,0.22",
    frames: Annotated[int, "Random frames for each number of storeys. The paper has 100."] = 20,
    buildings: Annotated[
        options.Numbers | None, "A district's count of buildings for each of --storeys, for its mean damage state."
    ] = None,
    rules: Annotated[options.File | None, "A TOML file of other geometry, materials and hinges."] = None,
    damage: Annotated[str, "What decides the damage state: park-ang or drift."] = "park-ang",
    keep: Annotated[
        int | None, "Use only this many records, the nearest to the target. Default: one per frame."
    ] = None,
    record_unit: Annotated[str, "The unit of records in plain columns."] = "g",
    out: Annotated[
        options.File | None, "A folder for every analysis. A run that was interrupted resumes from it."
    ] = None,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    cores: WorkerOptions,
    overwrite: options.Overwrite = False,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Run random concrete frames through scaled accelerograms in OpenSees, and fit five limit states.

    An analysis that does not converge is reported, and counts as collapse. Level 2 is given for the same frames.
    """
    storey_counts, stripes_g = _storeys_and_stripes(storeys, stripes)
    end = options.plot_end(plot_to, Measure("PGA"))
    records_kept = frames if keep is None else keep
    within(frames, "frames", 2, 10_000)
    within(records_kept, "keep", 1, 10_000)
    saver = Saver(**saving).per_class() if len(storey_counts) > 1 else Saver(**saving)
    settings = FrameSettings(
        record_paths=options.paths(records),
        record_unit=record_unit,
        records_kept=records_kept,
        storeys=storey_counts,
        frames=frames,
        spectrum=find_spectrum(os.fspath(spectrum)),
        stripes_g=stripes_g,
        rules=read_rules(Path(rules) if rules else None),
        rules_are_default=not rules,
        criterion=options.choice(damage, "damage", CRITERIA),
        seed=seed,
        buildings=_buildings_by_storeys(storeys, buildings),
    )
    folder = options.path_of(out)
    run = run_frames(settings, folder, overwrite=overwrite, workers=cores.workers, scheduler=cores.scheduler)
    return _frames_result(run, saver, end)
