"""What a model's folder says of each class: how well its curves match, their class, conversions and licences."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fragcat.catalogue.formats import nrml
from fragcat.errors import InvalidInput
from fragcat.reading import ledger
from fragcat.reading.inputs import read_json
from fragcat.reading.tabular import read_table
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note

Key = tuple[str, str]  # country and taxonomy
Weights = Mapping[Key, Mapping[str, float]]  # of each class's curves, by id
UNKNOWN, UNRATED = "unknown", "unrated"
COLUMNS = (
    "country",
    "taxonomy",
    "curves",
    "class",
    "basis",
    "match",
    "differences",
    "flatters",
    "converted",
    "licences",
)


@dataclass(frozen=True)
class Origin:
    match: str = UNKNOWN
    differences: str = ""
    flatters: bool = False
    stand_in: bool = False
    grade: str = UNKNOWN
    converted: bool = False
    licences: tuple[str, ...] = (UNKNOWN,)


@dataclass(frozen=True)
class Origins:
    """`blended` holds where the weights are those of a blend, so that they stand for studies and not for sub-types."""

    classes: dict[Key, Origin]
    blended: bool = False
    notes: list[str] = field(default_factory=list)


def _combination(lock: Path) -> str:
    record: Any = read_json(lock)
    try:
        return str(record["settings"]["combine"])
    except (KeyError, TypeError):
        raise InvalidInput(f"{lock} is not as fragcat wrote it; restore the file.") from None


def _class_rows(path: Path) -> dict[Key, dict[str, str]]:
    """A model of one country has none in its mapping, so its classes are listed under no country too."""
    if not path.is_file():
        return {}
    with ledger.keeping({}):  # our own table: the user needs no account of its columns
        table = read_table(path, ("taxonomy", "curves"))
    rows = [dict(zip(COLUMNS, cells, strict=True)) for cells in zip(*map(table.texts, COLUMNS), strict=True)]
    by_class = {(row["country"], row["taxonomy"]): row for row in rows}
    if len({row["country"] for row in rows}) == 1:
        by_class.update({("", row["taxonomy"]): row for row in rows})
    return by_class


def _was_converted(curve: Curve) -> bool:
    """A conflation lists the conversions of its parents."""
    derivation = curve.derivation
    return derivation.get("method") == "conversion" or bool(derivation.get("settings", {}).get("conversions"))


def _from_curves(curves: Iterable[Curve], grade: str) -> Origin:
    """As much as the descriptions in the NRML tell."""
    curves = list(curves)
    licences = sorted({curve.study.licence or UNKNOWN for curve in curves})
    return Origin(grade=grade, converted=any(map(_was_converted, curves)), licences=tuple(licences))


def _from_row(row: Mapping[str, str]) -> Origin:
    return Origin(
        match=row["match"],
        differences=row["differences"],
        flatters=row["flatters"] == "yes",
        stand_in=row["basis"] == "stand-in",
        grade=row["class"] or UNRATED,
        converted=bool(row["converted"]),
        licences=tuple(row["licences"].split("; ")),
    )


def _weighted_as_a_blend(names: list[str], weights: Mapping[str, float]) -> bool:
    from fragcat.modelling.blending import blend_weights

    expected = zip(names, blend_weights(len(names)), strict=True)
    return all(math.isclose(weights[name], weight, abs_tol=1e-5) for name, weight in expected)


def read_origins(fragility: Path, weights: Weights) -> Origins | None:
    """None for NRML that is not in a model's folder. A row of classes.csv holds only for the curves that it names."""
    folder = fragility.absolute().parent
    if folder.parent.name == "branches":  # of a weighted model's logic tree
        folder = folder.parent.parent
    lock, table = folder / "model.lock", folder / "classes.csv"
    if fragility.name != "fragility.xml" or not lock.is_file():
        return None
    rows = _class_rows(table)
    own = {key: rows[key] for key in weights if key in rows and set(rows[key]["curves"].split()) == set(weights[key])}
    classes = {key: _from_row(row) for key, row in own.items() if row["match"]}
    undescribed = [key for key in weights if key not in classes]
    if undescribed:
        curves = {entry.name: entry.curves[0] for entry in nrml.read(fragility) if entry.curves}
        for key in undescribed:
            grade = (own[key]["class"] or UNRATED) if key in own else UNKNOWN
            classes[key] = _from_curves((curves[name] for name in weights[key] if name in curves), grade)
    if _combination(lock) != "blend":
        return Origins(classes)
    if all(key in own and _weighted_as_a_blend(own[key]["curves"].split(), weights[key]) for key in weights):
        return Origins(classes, blended=True)
    note = Note(
        "mapping_is_no_blend",
        "The model is a blend, but this mapping is not the blend that its classes.csv lists, so no range is given.",
        1,
    )
    return Origins(classes, notes=[note])
