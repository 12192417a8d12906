"""A whole run of `fit frames`: from the files of accelerograms to the curves of each class, and the run's folder."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fragcat.files import refuse_existing, sheet_text, write_folder
from fragcat.fitting import signals
from fragcat.fitting.fit import Fit
from fragcat.fitting.frames import opensees
from fragcat.fitting.frames.district import DistrictDamage, district_damage
from fragcat.fitting.frames.journal import Journal
from fragcat.fitting.frames.results import ClassResult, Tables
from fragcat.fitting.frames.stock import DEFAULT_RULES, Rules
from fragcat.fitting.frames.study import Plan, analyse_class
from fragcat.fitting.inputs.accelerograms import Record, read_records
from fragcat.fitting.spectra import Spectrum
from fragcat.progress import progress
from fragcat.reading.ledger import check_mapping
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.workers import working

ENOUGH_RECORDS = 20
LARGEST_SCALE = 5


@dataclass(frozen=True)
class FrameSettings:
    """What the user asks for."""

    record_paths: Sequence[Path]
    record_unit: str  # of records in plain columns
    records_kept: int
    storeys: Sequence[int]  # a class for each
    frames: int  # in each class
    spectrum: Spectrum
    stripes_g: Floats
    rules: Rules
    rules_are_default: bool
    criterion: str
    seed: int
    buildings: Mapping[int, float] | None = None  # of a district, by their number of storeys


@dataclass(frozen=True)
class Provenance:
    """What is kept with a saved curve, so that its run can be repeated."""

    rules: Rules
    records: list[str]
    spectrum: str
    stripes: list[float]
    frames: int
    damage: str
    seed: int


@dataclass(frozen=True)
class FrameRun:
    classes: list[ClassResult]
    tables: Tables  # of all classes together
    provenance: Provenance
    resumed: int  # the results that were taken from an earlier run's journal
    files: list[str]
    warnings: list[str]
    district: list[DistrictDamage]  # empty without counts of buildings

    @property
    def fits(self) -> list[Fit]:
        return [result.fit for result in self.classes if result.fit]


def _choose_records(settings: FrameSettings) -> list[Record]:
    """The prepared records whose unscaled spectra lie nearest to the target's at the median stripe."""
    as_read = read_records(settings.record_paths, settings.record_unit)
    records = [
        signals.trimmed(signals.corrected(record)) for record in progress(as_read, "Preparing records", len(as_read))
    ]
    target_g = float(np.median(settings.stripes_g)) * settings.spectrum.shape(signals.MATCH_PERIODS)
    nearest_first = np.argsort(signals.misfits(records, target_g), kind="stable")
    return [records[index] for index in nearest_first[: settings.records_kept]]


def _warnings(settings: FrameSettings, classes: Sequence[ClassResult], record_count: int) -> list[str]:
    warnings: list[str] = [warning for result in classes for warning in result.warnings]
    if record_count < ENOUGH_RECORDS:
        warnings.append(
            Note(
                "few_records",
                f"Only {record_count} records were used, so the intervals are too narrow; use {ENOUGH_RECORDS} or more.",
                1,
            )
        )
    largest_scale = max(analysis.scale for result in classes for analysis in result.tables.analyses)
    if largest_scale > LARGEST_SCALE:
        warnings.append(
            Note(
                "large_scale_factor",
                f"A record was scaled by {largest_scale:.1f}; stronger records would be more realistic.",
            )
        )
    if settings.rules_are_default:
        warnings.append(
            Note(
                "assumed_frame_rules",
                "The soft storey, the beams' load, the damping and Park-Ang's β are assumptions; see --rules.",
                1,
            )
        )
    if "ultimate_ductility" in settings.rules["park_ang"]:
        stated = settings.rules["park_ang"]["ultimate_ductility"]
        gone_at = settings.rules["hinges"]["ductilities"][-1]
        warnings.append(
            Note(
                "park_ang_ductility",
                f"Park-Ang is the paper's equation 4 with your ultimate ductility of {stated:g}, and the hinges are gone at "
                f"{gone_at:g}. Remove park_ang.ultimate_ductility from the rules to make the index follow the hinges.",
                1,
            )
        )
    warnings.append(
        Note(
            "pga_for_spectrum",
            f"PGA stands for the spectrum {settings.spectrum.name} at that PGA; the curves hold for hazard of that shape.",
            1,
        )
    )
    return warnings


def _flat_table(rows: list[dict[str, Any]]) -> str:
    """Lists, such as a pushover's points, stay in the JSON."""
    columns = [name for name, value in rows[0].items() if not isinstance(value, list)]
    return sheet_text(columns, ([row[name] for name in columns] for row in rows))


def _files(tables: Tables, district: list[DistrictDamage], settings: FrameSettings) -> dict[str, str]:
    files = {f"{name}.csv": _flat_table(rows) for name, rows in as_json(tables).items()}
    if district:
        files["district.csv"] = _flat_table(as_json(district))
    if settings.rules_are_default:
        files["rules.toml"] = DEFAULT_RULES.read_text(encoding="utf-8")
    return files


def run_frames(
    settings: FrameSettings,
    folder: Path | None = None,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> FrameRun:
    """Analyse every class. With a `folder`, the run resumes from its journal and leaves its tables there."""
    if folder:
        refuse_existing(folder / "analyses.csv", overwrite)
    if not scheduler:
        opensees.check_installed()
    records = _choose_records(settings)
    check_mapping()
    plan = Plan(
        rules=settings.rules,
        records=records,
        spectrum=settings.spectrum,
        stripes=settings.stripes_g,
        frames=settings.frames,
        criterion=settings.criterion,
        seed=settings.seed,
    )
    journal = Journal(folder / "journal.jsonl" if folder else None)
    with working(workers, scheduler, processes=True) as pool:
        classes = [analyse_class(storeys, plan, journal, pool) for storeys in settings.storeys]
    tables = Tables(
        stripes=[row for result in classes for row in result.tables.stripes],
        analyses=[row for result in classes for row in result.tables.analyses],
        capacities=[row for result in classes for row in result.tables.capacities],
    )
    provenance = Provenance(
        rules=settings.rules,
        records=[record.name for record in records],
        spectrum=settings.spectrum.name,
        stripes=settings.stripes_g.tolist(),
        frames=settings.frames,
        damage=settings.criterion,
        seed=settings.seed,
    )
    district = district_damage(tables.stripes, settings.buildings) if settings.buildings else []
    files = write_folder(folder, _files(tables, district, settings), overwrite) if folder else []
    warnings = _warnings(settings, classes, len(records))
    return FrameRun(classes, tables, provenance, journal.reused, files, warnings, district)
