"""One run of a fitting method: its fits, what they were made from, and the report of them."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

from fragcat.fitting.fit import CONFIDENCE, Fit, StateSummary
from fragcat.schema.as_json import INLINE
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note


@dataclass(frozen=True)
class FitRun:
    fits: list[Fit]
    measure: Measure | None  # None where nobody has named it
    settings: dict[str, Any]  # JSON, kept in the derivation of a saved curve
    warnings: list[str] = field(default_factory=list)  # of the run; each fit has its own too


def source(path: str | PathLike[str]) -> dict[str, str]:
    """What identifies an input in a saved curve's settings."""
    with Path(path).open("rb") as stream:
        return {"file": Path(path).name, "sha256": hashlib.file_digest(stream, "sha256").hexdigest()}


@dataclass(frozen=True)
class CurveSummary:
    name: str
    limit_states: list[StateSummary]
    diagnostics: dict[str, Any]


@dataclass(frozen=True)
class StateOfCurve:
    state: StateSummary = field(metadata=INLINE)
    curve: str


@dataclass(frozen=True)
class FitReport:
    """`limit_states` lists those of all fits, each with the name of its `curve`; `curves` has them fit by fit."""

    im: str | None
    limit_states: list[StateOfCurve]
    diagnostics: dict[str, Any]
    curves: list[CurveSummary]
    confidence: float
    settings: dict[str, Any]
    saved: list[str]
    warnings: list[str]


def _doubts(fits: Sequence[Fit]) -> list[str]:
    """Each doubt once, with the names of its fits unless all of them share it."""
    doubted: dict[str, list[str]] = {}
    for fit in fits:
        for doubt in fit.doubts():
            doubted.setdefault(doubt, []).append(fit.name)
    notes: list[str] = []
    for doubt, names in doubted.items():
        note = Note.of(doubt)
        if len(names) < len(fits):
            share = None if note.share is None else note.share * len(names) / len(fits)
            note = Note(note.code, f"{', '.join(names)}: {doubt}", share)
        notes.append(note)
    return notes


def fit_report(run: FitRun, saved: list[str]) -> FitReport:
    fits = run.fits
    curves = [CurveSummary(fit.name, [state.summary() for state in fit.states], fit.diagnostics) for fit in fits]
    return FitReport(
        im=str(run.measure) if run.measure else None,
        limit_states=[StateOfCurve(state, curve.name) for curve in curves for state in curve.limit_states],
        diagnostics=fits[0].diagnostics if len(fits) == 1 else {fit.name: fit.diagnostics for fit in fits},
        curves=curves,
        confidence=CONFIDENCE,
        settings=run.settings,
        saved=saved,
        warnings=[*run.warnings, *_doubts(fits)],
    )
