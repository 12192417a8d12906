"""From a scenario's inputs to its job, and to the totals that the job should give."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.consequences.rates import INJURED_ALL
from fragcat.files import new_folder
from fragcat.folders import files_in
from fragcat.risk.collapse import JOB_STATE
from fragcat.risk.fragility import read_unpriced
from fragcat.risk.job.contents import Contents, Group
from fragcat.risk.job.folder import Job, write_job
from fragcat.risk.job.oasis.folder import write_oasis_job
from fragcat.risk.portfolio import Assets, Portfolio
from fragcat.risk.results import ScenarioResult
from fragcat.risk.runs import PortfolioInputs, ShakingInputs, open_portfolio
from fragcat.risk.scenario import Scenario
from fragcat.workers import Workers

OPENQUAKE, OASIS = "openquake", "oasis"


@dataclass(frozen=True)
class JobResult:
    job: Job
    expected: ScenarioResult
    files: list[str]


def _contents(portfolio: Portfolio, chunks: list[Assets]) -> Contents:
    """Of the assets that the run counted. A stake that lacks a rate for one curve of a class has none for that class."""
    in_use, group_of = np.unique(np.concatenate([chunk.groups for chunk in chunks]), return_inverse=True)
    keys = list(portfolio.groups)
    taken = [place for place, item in enumerate(portfolio.items) if item.name != INJURED_ALL]  # the engine has no such
    origins = portfolio.fragility.origins
    models_country = origins.country if origins else ""
    groups = []
    for number in in_use.tolist():
        country, taxonomy, *_ = keys[number]
        mixture = portfolio.mixtures[number]
        rates = np.where(mixture.rated[:, None], mixture.rates, np.nan)
        groups.append(Group(taxonomy, mixture.branches, list(rates[:, taken]), country or models_country))
    places = None
    if all(chunk.places for chunk in chunks):
        lon, lat = np.hstack([chunk.places for chunk in chunks if chunk.places])
        places = (lon, lat)
    beyond = (JOB_STATE,) if groups[0].branches[0].collapse else ()
    return Contents(
        states=(*portfolio.fragility.states, *beyond),
        stakes=[portfolio.items[place] for place in taken],
        currency=portfolio.stakes.currency if portfolio.stakes else None,
        groups=groups,
        labels={name: [cell for chunk in chunks for cell in chunk.labels[name]] for name in chunks[0].labels},
        places=places,
        group_of=group_of,
        sites=np.concatenate([chunk.sites for chunk in chunks]),
        buildings=np.concatenate([chunk.buildings for chunk in chunks]),
        amounts=np.vstack([chunk.at_stake[:, taken] for chunk in chunks]),
    )


def run_job(
    inputs: PortfolioInputs,
    shaking: ShakingInputs,
    workers: Workers,
    out: Path,
    overwrite: bool,
    engine: str = OPENQUAKE,
) -> JobResult:
    """The scenario is run first, so that the job holds the very assets, sites and rates that it used."""
    if engine not in (OPENQUAKE, OASIS):
        raise InvalidInput(f"{excerpt(engine)} is no engine; give {OPENQUAKE} or {OASIS}.", "engine")
    with new_folder(out, overwrite, "job") as draft:
        fragility = read_unpriced(inputs.fragility, inputs.mapping)
        motion = shaking.read_for(fragility, inputs.exposure)
        portfolio = open_portfolio(inputs, fragility, motion.sites, list(motion.fields))
        chunks: list[Assets] = []
        expected = Scenario(portfolio, motion).run(workers, lambda assets, _: chunks.append(assets)).result()
        contents = _contents(portfolio, chunks)
        job: Job
        if engine == OASIS:
            job = write_oasis_job(draft, contents, motion, expected.loss or 0.0)
        else:
            job = write_job(draft, contents, motion)
        files = sorted(str(out / name) for name in files_in(draft))
    return JobResult(job, expected, files)
