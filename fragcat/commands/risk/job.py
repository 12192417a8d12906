"""`risk job`."""

import shlex
from pathlib import Path
from typing import Annotated, Any

from fragcat.commands import options
from fragcat.commands.result import Closing, Detail, Result, facts, text_table
from fragcat.commands.risk.groups import (
    RISK_ORDER,
    ModelOptions,
    PortfolioOptions,
    ShakingOptions,
)
from fragcat.commands.shared.option_groups import with_groups
from fragcat.reports import run_text
from fragcat.reports.rounding import as_cell
from fragcat.reports.run_account import Account, account_of
from fragcat.risk.job.oasis.folder import OasisJob
from fragcat.risk.job.run import OPENQUAKE, JobResult, run_job
from fragcat.schema.as_json import as_json
from fragcat.workers import working

OVER_EVENTS = ("events", "percentiles", "by_event", "by_tag", "pager_deaths")  # which a job does not promise


def _data(result: JobResult, account: Account) -> dict[str, Any]:
    job = result.job
    data = {name: figure for name, figure in as_json(result.expected).items() if name not in OVER_EVENTS}
    data.update(sites=job.sites, fields=job.fields, files=result.files, warnings=[*job.notes, *account.notes])
    return data


def _for_oasis(result: JobResult, job: OasisJob, out: Path) -> Result:
    account = account_of(result.expected)
    headline = {
        "assets": result.expected.assets,
        "locations": job.locations,
        "sites": job.sites,
        "events": job.fields,
        **run_text.loss_line(account, "mean loss"),
        "the loss is": "; ".join(account.loss.cautions),
    }
    text = [
        facts(headline),
        Detail(facts(run_text.basis_lines(account) | {"occupants from": None})),
        Closing(
            f"Wrote {len(result.files)} files; location_ids.csv leads from Oasis's LocNumber back to your ids.\n"
            f"With its bins, Oasis LMF should give a mean loss of {job.loss:,.0f} for our {result.expected.loss:,.0f}:\n"
            f"  bash {shlex.quote(str(out / 'run.sh'))}"
        ),
    ]
    own = {"locations": job.locations, "engine_loss": job.loss}
    return Result(_data(result, account) | own, text, [own])


def _for_openquake(result: JobResult, out: Path) -> Result:
    job, expected = result.job, result.expected
    account = account_of(expected)
    rows = [{"damage state": state, "buildings": count} for state, count in expected.buildings.items()]
    headline = {
        "assets": expected.assets,
        "sites": job.sites,
        "fields": job.fields,
        **run_text.loss_line(account, "mean loss"),
        "the loss is": "; ".join(account.loss.cautions),
        **run_text.count_lines(account),
    }
    text = [
        facts(headline),
        text_table(
            [row | {"buildings": as_cell(count)} for row, count in zip(rows, expected.buildings.values(), strict=True)]
        ),
        Detail(facts(run_text.basis_lines(account))),
        Closing(
            f"Wrote {len(result.files)} files. OpenQuake should give the totals above with:\n"
            f"  oq engine --run {shlex.quote(str(out / 'job.ini'))} --exports csv"
        ),
    ]
    return Result(_data(result, account), text, rows)


@with_groups(RISK_ORDER)
def risk_job(
    *,
    portfolio: PortfolioOptions,
    shaking: ShakingOptions,
    model: ModelOptions,
    out: Annotated[options.File, "The folder for the job's files."],
    engine: Annotated[str, "The engine that will run the job: openquake, or oasis for Oasis LMF."] = OPENQUAKE,
    by: Annotated[options.Names | None, "The exposure's columns to keep as tags. Default: its tags."] = None,
    overwrite: options.Overwrite = False,
) -> Result:
    """Write a scenario as a job that OpenQuake or Oasis LMF runs as it is, and give the totals that it should find."""
    with working() as pool:
        result = run_job(portfolio.inputs(model, by), shaking.inputs(), pool, Path(out), overwrite, engine.lower())
    if isinstance(result.job, OasisJob):
        return _for_oasis(result, result.job, Path(out))
    return _for_openquake(result, Path(out))
