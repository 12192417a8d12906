"""The state of collapse that a consensus model keeps beside its curves, for people and collapsed buildings."""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fragcat.catalogue.formats import nrml
from fragcat.errors import InvalidInput
from fragcat.exposure.consequences.rate_sources import COLLAPSE_FILE, CONSENSUS_FILE, is_edited
from fragcat.reading import ledger
from fragcat.reading.inputs import read_json
from fragcat.reading.tabular import read_table
from fragcat.schema.curve import Curve, LimitState
from fragcat.schema.damage_scales import COMPLETE, state_levels
from fragcat.schema.notes import Note

JOB_STATE = "true_collapse"  # its name among the damage states of an OpenQuake job
NEVER = LimitState("collapse", 1e9, 0.1)  # fills the column of a curve that has no such state
ROUNDING = 2e-3  # the medians are written to four digits


def _written(path: Path) -> dict[str, Curve]:
    curves = {}
    for entry in nrml.read(path, as_engine=True):
        if not entry.curves or entry.curves[0].tabulated or len(entry.curves[0].limit_states) != 1:
            raise InvalidInput(
                f"{path}: {entry.name} must be a lognormal curve with one limit state; restore the file."
            )
        curves[entry.name] = entry.curves[0]
    return curves


def _over_complete(path: Path) -> dict[str, float]:
    """By curve: the median of collapse over that of complete damage, which is the same in every measure."""
    with ledger.keeping({}):  # our own table: the user needs no account of its columns
        table = read_table(path, ("id", "complete", "collapse"))
    ratios = table.numbers("collapse", least=0) / table.numbers("complete", least=1e-9)
    return dict(zip(table.texts("id"), ratios.tolist(), strict=True))


def _complete_median(curve: Curve) -> float | None:
    levels = state_levels(curve.state_names)
    return curve.limit_states[levels.index(COMPLETE)].median if COMPLETE in levels and not curve.tabulated else None


def _is_users_own(file: Path) -> bool:
    lock = file.with_name("model.lock")
    record: Any = read_json(lock) if lock.is_file() else {}
    return is_edited(file, record.get("files", {}).get(file.name))


def _named(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"{names[0]} and {len(names) - 1:,} more curves"


def read_collapses(fragility: Path, curves: Mapping[str, Curve]) -> tuple[dict[str, LimitState], list[str]]:
    """By curve. Collapse moves with a curve that was edited, unless the user has edited collapse.xml too."""
    wanted = {
        name: curve
        for name, curve in curves.items()
        if name.startswith("consensus.") and JOB_STATE not in curve.state_names
    }
    file, table = fragility.with_name(COLLAPSE_FILE), fragility.with_name(CONSENSUS_FILE)
    written, ratios = {}, {}
    if wanted and file.is_file() and table.is_file():
        written, ratios = _written(file), _over_complete(table)
    states, apart = {}, {}
    for name, curve in wanted.items():
        complete = _complete_median(curve)
        if not complete or name not in written or name not in ratios or written[name].im != curve.im:
            continue
        states[name] = written[name].limit_states[0]
        median = complete * ratios[name]
        if not math.isclose(states[name].median or 0, median, rel_tol=ROUNDING):
            apart[name] = replace(states[name], median=median)
    notes: list[str] = []
    if apart and _is_users_own(file):
        message = f"{file} was edited, and is used as it is. Check that it suits the damage of {_named(list(apart))}."
        notes.append(Note("collapse_edited", message))
    elif apart:
        states |= apart
        message = (
            f"{fragility} was edited, so collapse was moved in step with complete damage for {_named(list(apart))}."
        )
        notes.append(Note("collapse_moved", message))
    lacking = [name for name in wanted if name not in states]
    if lacking:
        message = (
            f"There is no fitting curve of collapse for {_named(lacking)}, so a fixed share of complete damage collapses, "
            f"which gives more deaths in weak shaking, and fewer in strong. Run the folder as `fragcat model` wrote it, "
            f"with {COLLAPSE_FILE} and {CONSENSUS_FILE}."
        )
        notes.append(Note("collapse_lacking", message, 1))
    return states, notes
