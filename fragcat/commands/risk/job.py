"""`risk job`."""

import shlex
from pathlib import Path
from typing import Annotated

from fragcat.commands import options
from fragcat.commands.result import Result, bullets, facts, text_table
from fragcat.commands.risk import runs as risk_runs
from fragcat.commands.shared.run_output import Occupants, Rates, Value, rate_sources
from fragcat.commands.shared.stake_options import stake_options
from fragcat.reports.run_impact import basis, count_headline, money_title, shown_loss
from fragcat.risk.job.run import JobResult, run_job
from fragcat.risk.portfolio import MAX_DISTANCE_KM
from fragcat.schema.as_json import as_json
from fragcat.workers import working

OVER_EVENTS = ("events", "percentiles", "by_event", "by_tag")  # which a job does not promise


def _shown(result: JobResult, out: Path) -> Result:
    job, expected = result.job, result.expected
    data = {name: figure for name, figure in as_json(expected).items() if name not in OVER_EVENTS}
    data.update(sites=job.sites, fields=job.fields, files=result.files, warnings=job.notes + expected.warnings)
    rows = [{"damage state": state, "buildings": count} for state, count in expected.buildings.items()]
    headline = {
        "assets": expected.assets,
        "sites": job.sites,
        "fields": job.fields,
        money_title("mean loss", expected.impact): shown_loss(expected.loss, expected.impact),
        **count_headline(expected.impact),
    }
    text = [
        facts(headline),
        text_table(rows),
        facts(basis(expected.impact)),
        bullets("How the job was shaped", job.notes),
        bullets("Warnings", expected.warnings),
        f"Wrote {len(result.files)} files. OpenQuake should give the totals above with:\n"
        f"  oq engine --run {shlex.quote(str(out / 'job.ini'))} --exports csv",
    ]
    return Result(data, text, rows)


def risk_job(
    *,
    exposure: risk_runs.Exposure,
    ground_motion: risk_runs.Motion,
    fragility: risk_runs.FragilityFile,
    out: Annotated[options.File, "The folder for job.ini and all that it names."],
    sites: risk_runs.SitesFile = None,
    mapping: risk_runs.MappingFile = None,
    consequences: Rates = None,
    value: Value = None,
    occupants: Occupants = None,
    im: risk_runs.Unnamed = None,
    unit: risk_runs.Unit = None,
    events: risk_runs.EventsFile = None,
    realizations: risk_runs.RealizationsFile = None,
    uncertainty: risk_runs.UncertaintyFile = None,
    median_only: risk_runs.MedianOnly = False,
    by: Annotated[options.Names | None, "The exposure's columns to keep as tags. Default: its tags."] = None,
    max_distance: risk_runs.MaxDistance = MAX_DISTANCE_KM,
    skip_unmatched: risk_runs.Skip = False,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Write a scenario as a job that OpenQuake runs as it is, and give the totals that it should find."""
    stakes = stake_options(rate_sources(consequences), value, occupants, db)
    inputs = risk_runs.portfolio_inputs(exposure, fragility, mapping, stakes, by, max_distance, skip_unmatched)
    shaking = risk_runs.shaking_inputs(ground_motion, sites, im, unit, events, realizations, uncertainty, median_only)
    with working() as pool:
        return _shown(run_job(inputs, shaking, pool, Path(out), overwrite), Path(out))
