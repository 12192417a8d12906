"""The folder of a job: job.ini, and every file that it names."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.files import csv_text
from fragcat.progress import progress
from fragcat.risk.job.assets import JobAssets, place
from fragcat.risk.job.contents import Contents
from fragcat.risk.job.equal_fields import EqualFields, equal_fields
from fragcat.risk.job.model import JobModel, measure_names
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, damage_shares
from fragcat.shaking.ground_motion import GroundMotion

AGREEMENT = 1e-4  # the relative difference of a total that is promised


@dataclass(frozen=True)
class Job:
    sites: int
    fields: int
    notes: list[str]


def _write_fields(path: Path, equal: EqualFields, names: dict[Measure, str]) -> None:
    with path.open("w", encoding="utf-8", newline="") as stream:
        stream.write(",".join(["event_id", "site_id", *(f"gmv_{name}" for name in names.values())]) + "\n")
        events = np.arange(equal.count)
        for site in progress(range(len(equal.sites)), "Writing the fields"):
            levels = [equal.fields[measure][site] for measure in names]
            rows = np.column_stack([events, np.full(equal.count, site), *levels])
            np.savetxt(stream, rows, ["%d", "%d", *["%.8g"] * len(names)], ",")


def _settings(model: JobModel, assets: JobAssets) -> str:
    settings = {
        "description": "Scenario damage, written by fragcat",
        "calculation_mode": "scenario_damage",
        "exposure_file": "exposure.xml",
        "sites_csv": "sites.csv",
        "gmfs_csv": "gmfs.csv",
        "asset_hazard_distance": math.ceil(assets.placing.reach_km * 1.01 + 1),
        "taxonomy_mapping_csv": "taxonomy_mapping.csv",
    }
    for category in model.categories:
        settings[f"{category}_fragility_file"] = f"fragility_{category}.xml"
    if len(model.categories) > 1:
        settings["total_losses"] = "+".join(model.categories)
    if model.contents.stakes:
        settings["consequence_file"] = "{'taxonomy': 'consequences.csv'}"
    if assets.period:
        settings["time_event"] = assets.period
    settings["export_dir"] = "results"
    return "[general]\n" + "".join(f"{name} = {value}\n" for name, value in settings.items())


def _totals(contents: Contents, fields: dict[Measure, Floats], rows: dict[int, int], weights: Floats | None) -> Floats:
    """The buildings in each damage state, then each stake. `rows` gives a site's row in the fields."""
    totals = np.zeros(len(contents.states) + len(contents.stakes))
    units, unit_of = np.unique(np.column_stack([contents.sites, contents.group_of]), axis=0, return_inverse=True)
    held = np.zeros((len(units), 1 + len(contents.stakes)))
    np.add.at(held, unit_of.ravel(), np.column_stack([contents.buildings, contents.amounts]))
    for (site, number), amounts in zip(units.tolist(), held, strict=True):
        group = contents.groups[number]
        for branch, rates in zip(group.branches, group.rates, strict=True):
            exceeded = np.average(branch.exceedance(fields[branch.curve.im][rows[site]]), axis=0, weights=weights)
            shares = branch.weight * damage_shares(exceeded)[1:]
            totals += np.concatenate([amounts[0] * shares, amounts[1:] * (np.nan_to_num(rates) @ shares)])
    return totals


def _not_held(contents: Contents, motion: GroundMotion, equal: EqualFields) -> list[str]:
    """The totals that the fields of equal weight miss."""
    if motion.weights is None:
        return []
    sites = equal.sites.tolist()
    ours = _totals(contents, motion.fields, {site: site for site in sites}, motion.weights)
    jobs = _totals(contents, equal.fields, {site: row for row, site in enumerate(sites)}, None)
    names = [*contents.states, *(stake.name for stake in contents.stakes)]
    missed = [
        f"{name} {job:.5g} for {our:.5g}"
        for name, job, our in zip(names, jobs, ours, strict=True)
        if abs(job - our) > AGREEMENT * our
    ]
    if not missed:
        return []
    return [
        Note(
            "job_totals_differ",
            f"{equal.count:,} fields cannot hold every total to 1 in 10,000. OpenQuake will give {'; '.join(missed)}.",
        )
    ]


def write_job(folder: Path, contents: Contents, motion: GroundMotion) -> Job:
    equal = equal_fields(motion, contents)
    model = JobModel(contents, measure_names(equal.fields))
    assets = JobAssets(model, place(contents, motion.sites, equal.sites))
    sites = assets.placing.sites
    files = model.files() | assets.files()
    site_rows = zip(range(len(sites.lon)), sites.lon.tolist(), sites.lat.tolist(), strict=True)
    files["sites.csv"] = csv_text(["site_id", "lon", "lat"], site_rows, for_engine=True)
    files["job.ini"] = _settings(model, assets)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
    _write_fields(folder / "gmfs.csv", equal, model.measures)
    notes = _not_held(contents, motion, equal) + equal.notes + model.notes() + assets.notes
    return Job(len(equal.sites), equal.count, notes)
