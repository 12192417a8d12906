"""The folder of an Oasis job: run.sh, and every file that it names."""

import json
from dataclasses import dataclass
from pathlib import Path

from fragcat.exposure.consequences.stakes import MONEY
from fragcat.files import csv_text, sheet_text
from fragcat.risk.job.contents import Contents
from fragcat.risk.job.folder import Job
from fragcat.risk.job.oasis.footprint import Footprint
from fragcat.risk.job.oasis.locations import Locations
from fragcat.risk.job.oasis.vulnerability import Vulnerability
from fragcat.schema.notes import Note
from fragcat.shaking.ground_motion import GroundMotion

ANALYSIS = {
    "model_supplier_id": "fragcat",
    "model_name_id": "scenario",
    "model_settings": {},
    "number_of_samples": 0,
    "gul_threshold": 0,
    "gul_output": True,
    "gul_summaries": [
        {"id": 1, "oed_fields": ["LocNumber"], "ord_output": {"alt_period": True}},
        {"id": 2, "ord_output": {"alt_period": True, "elt_moment": True}},
    ],
}
# Only numbers of ours go into it.
SCRIPT = """#!/usr/bin/env bash
# Runs this job with oasislmf, which must be on the PATH. Written by fragcat, for oasislmf 2.5.8.
set -eu
cd "$(dirname "$0")"

convert() {{ csvtobin "$1" -i "model_data/$2.csv" -o "model_data/$2.bin" "${{@:3}}"; }}
convert damagebin damage_bin_dict
convert vulnerability vulnerability -d {damage_bins}
convert footprint footprint -m {intensity_bins} -x model_data/footprint.idx
convert eve events
convert occurrence occurrence -P {periods}
convert periods periods

run=run-$(date +%Y%m%d-%H%M%S)
set -m  # a process group for Oasis alone: on an error, it kills the newer processes of its group
oasislmf model run --oed-location-csv location.csv --lookup-config-json keys_data/lookup.json \\
    --model-data-dir model_data --analysis-settings-json analysis.json --model-run-dir "$run" \\
    --check-oed {check_oed} --kernel-fifo-relative "$@"

echo "The results are in $PWD/$run/output"
awk -F, '$2 == 1 {{ print "Mean loss from Oasis:", $3 }}' "$run/output/gul_S2_palt.csv"
echo "Mean loss expected:   {loss:.2f}"
"""


@dataclass(frozen=True)
class OasisJob(Job):
    locations: int
    loss: float  # the mean that Oasis should give, with the shaking in bins


def _event_files(footprint: Footprint) -> dict[str, str]:
    """An event has no weight in Oasis, but a period has: so each event gets a period of its own."""
    events = [(number, *event) for number, event in enumerate(footprint.events.items(), 1)]
    numbers = [number for number, _, _ in events]
    return {
        "model_data/events.csv": csv_text(["event_id"], [(number,) for number in numbers], for_engine=True),
        "model_data/occurrence.csv": csv_text(
            ["event_id", "period_no", "occ_year", "occ_month", "occ_day"],
            [(number, number, 1, 1, 1) for number in numbers],
            for_engine=True,
        ),
        "model_data/periods.csv": csv_text(
            ["period_no", "weighting"], [(number, weight) for number, _, weight in events], for_engine=True
        ),
        "event_ids.csv": sheet_text(["EventId", "given_id", "weight"], events),
    }


def _dictionaries(vulnerability: Vulnerability) -> dict[str, str]:
    """What the numbers of the model stand for. Oasis reads that of the damage bins alone."""
    damage_header = ["bin_index", "bin_from", "bin_to", "interpolation", "damage_type"]
    bins = (
        (str(measure), number, level, measure.unit)
        for measure, field in vulnerability.footprint.fields.items()
        for number, level in enumerate(field.levels.tolist(), 1)
    )
    curves = (
        (number, str(function.measure), branch.curve.name, share)
        for number, function in vulnerability.functions.items()
        for branch, share, _ in function.members
    )
    return {
        "model_data/damage_bin_dict.csv": csv_text(damage_header, vulnerability.damage_bins(), for_engine=True),
        "intensity_bins.csv": sheet_text(["measure", "intensity_bin_id", "level", "unit"], bins),
        "vulnerability_ids.csv": sheet_text(["vulnerability_id", "measure", "curve", "weight"], curves),
    }


def _not_held(contents: Contents, motion: GroundMotion, binned: float, exact: float) -> list[str]:
    counts = "".join(f"{stake.name}, " for stake in contents.stakes if stake.kind != MONEY)
    error = abs(binned / exact - 1) if exact else 0.0
    change = f"by {100 * error:.2g} %" if error >= 1e-6 else "by less than one part in a million"
    notes: list[str] = [
        Note(
            "job_losses_only",
            f"Oasis gives losses alone. The job does not hold: {counts}numbers of buildings, damage states, or the "
            "range of the result.",
        ),
        Note(
            "job_shaking_binned", f"Oasis takes shaking in bins, which changes the mean loss {change}.", min(error, 1)
        ),
        Note(
            "job_not_annual",
            "The job holds no annual rates: what Oasis calls the average annual loss is this scenario's mean loss.",
        ),
    ]
    if motion.uncertain:
        message = (
            "The shaking's uncertainty is in the footprint, site by site. That gives the mean, but not how the errors "
            "of sites go together: do not rely on the spread of Oasis's samples."
        )
        notes.append(Note("job_uncertainty_by_site", message))
    elif motion.weights is not None:
        message = (
            "Events have no weights in Oasis, so each has a period with its weight. Tables by event do not hold the "
            "weights: take them from event_ids.csv."
        )
        notes.append(Note("job_weights_as_periods", message))
    return notes


def write_oasis_job(folder: Path, contents: Contents, motion: GroundMotion, exact_loss: float) -> OasisJob:
    footprint = Footprint(contents, motion)
    vulnerability = Vulnerability(footprint)
    locations = Locations(contents, vulnerability)
    files = locations.files() | _event_files(footprint) | _dictionaries(vulnerability)
    files["analysis.json"] = json.dumps(ANALYSIS, indent=2) + "\n"
    files["run.sh"] = SCRIPT.format(
        damage_bins=len(vulnerability.ratios),
        intensity_bins=footprint.bins,
        periods=len(footprint.events),
        check_oed=all(locations.countries),
        loss=locations.loss,
    )
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text.encode())
    vulnerability.write(folder / "model_data" / "vulnerability.csv")
    footprint.write(folder / "model_data" / "footprint.csv")
    notes = _not_held(contents, motion, locations.loss, exact_loss) + locations.notes()
    sites = len(set(contents.sites.tolist()))
    return OasisJob(sites, len(footprint.events), notes, locations.count, locations.loss)
