"""`risk job`."""

import shlex
from pathlib import Path
from typing import Annotated

from fragcat.commands import options
from fragcat.commands.result import Result, bullets, facts, text_table
from fragcat.commands.risk.groups import (
    RISK_ORDER,
    ModelOptions,
    PortfolioOptions,
    ShakingOptions,
)
from fragcat.commands.shared.option_groups import with_groups
from fragcat.reports import run_text
from fragcat.reports.rounding import as_cell
from fragcat.reports.run_account import account_of
from fragcat.risk.job.run import JobResult, run_job
from fragcat.schema.as_json import as_json
from fragcat.workers import working

OVER_EVENTS = ("events", "percentiles", "by_event", "by_tag", "pager_deaths")  # which a job does not promise


def _shown(result: JobResult, out: Path) -> Result:
    job, expected = result.job, result.expected
    account = account_of(expected)
    data = {name: figure for name, figure in as_json(expected).items() if name not in OVER_EVENTS}
    data.update(sites=job.sites, fields=job.fields, files=result.files, warnings=[*job.notes, *account.notes])
    rows = [{"damage state": state, "buildings": count} for state, count in expected.buildings.items()]
    headline = {
        "assets": expected.assets,
        "sites": job.sites,
        "fields": job.fields,
        **run_text.loss_line(account, "mean loss"),
        **run_text.count_lines(account),
    }
    text = [
        facts(headline),
        text_table(
            [row | {"buildings": as_cell(count)} for row, count in zip(rows, expected.buildings.values(), strict=True)]
        ),
        facts(run_text.basis_lines(account)),
        bullets("How the job was shaped", job.notes),
        bullets("Warnings", account.notes),
        f"Wrote {len(result.files)} files. OpenQuake should give the totals above with:\n"
        f"  oq engine --run {shlex.quote(str(out / 'job.ini'))} --exports csv",
    ]
    return Result(data, text, rows)


@with_groups(RISK_ORDER)
def risk_job(
    *,
    portfolio: PortfolioOptions,
    shaking: ShakingOptions,
    model: ModelOptions,
    out: Annotated[options.File, "The folder for job.ini and all that it names."],
    by: Annotated[options.Names | None, "The exposure's columns to keep as tags. Default: its tags."] = None,
    overwrite: options.Overwrite = False,
) -> Result:
    """Write a scenario as a job that OpenQuake runs as it is, and give the totals that it should find."""
    with working() as pool:
        job = run_job(portfolio.inputs(model, by), shaking.inputs(), pool, Path(out), overwrite)
    return _shown(job, Path(out))
