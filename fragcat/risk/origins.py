"""What a model's folder says of each class: how well its curves match, their class, conversions and licences."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from fragcat.catalogue.formats import nrml
from fragcat.errors import InvalidInput
from fragcat.modelling.class_notes import class_notes
from fragcat.reading import ledger
from fragcat.reading.inputs import read_json
from fragcat.reading.tabular import Table, read_table
from fragcat.schema.curve import Curve, LimitState
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy

Key = tuple[str, str]  # country and taxonomy
Weights = Mapping[Key, Mapping[str, float]]  # of each class's curves, by id
UNKNOWN, UNRATED, CONSENSUS = "unknown", "unrated", "consensus"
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
    doubts: tuple[str, ...] = ()  # the codes of the class's notes
    studies: Mapping[str, float] = field(default_factory=dict)  # behind the consensus, with their weights

    @property
    def is_consensus(self) -> bool:
        return self.grade == CONSENSUS


@dataclass(frozen=True)
class ConsensusCurve:
    """A row of consensus.csv, in PGA."""

    id: str
    states: tuple[LimitState, ...]
    collapse: LimitState
    range_factor: float
    doubts: tuple[str, ...] = ()


@dataclass(frozen=True)
class Origins:
    """`blended` holds where the weights are those of a blend, so that they stand for studies and not for sub-types."""

    classes: dict[Key, Origin]
    blended: bool = False
    notes: list[str] = field(default_factory=list)
    country: str = ""  # of a model of one country
    consensus_curves: dict[Key, ConsensusCurve] | None = None  # a folder of an earlier release has none
    studies: Mapping[str, str] = field(default_factory=dict)  # of each curve that names one
    combination: str = ""  # as the model was built

    @property
    def strategy(self) -> str:
        """How the curves were chosen, as far as a track record holds for them."""
        if self.consensus:
            return CONSENSUS
        return self.combination if self.blended or self.combination == "best" else ""

    @cached_property
    def consensus(self) -> bool:
        """Whether the model is the consensus, though some classes may be pinned to other curves."""
        return any(origin.is_consensus for origin in self.classes.values())


def _own_table(path: Path, *columns: str) -> Table:
    with ledger.keeping({}):  # our own table: the user needs no account of its columns
        return read_table(path, columns)


def _consensus_curves(path: Path) -> dict[Key, ConsensusCurve] | None:
    if not path.is_file():
        return None
    if len(path.read_bytes().splitlines()) < 2:  # no class has one
        return {}
    states = list(model_scale("default"))
    numbers = (*states, "dispersion", "collapse", "collapse_dispersion", "range_factor")
    table = _own_table(path, "taxonomy", "id", *numbers)
    rows = zip(*(table.numbers(name, least=0).tolist() for name in numbers), strict=True)
    labels = zip(*map(table.texts, ("country", "taxonomy", "id", "doubts")), strict=True)
    curves = {}
    for (country, taxonomy, name, doubts), row in zip(labels, rows, strict=True):
        *medians, dispersion, collapse, collapse_dispersion, factor = row
        own = tuple(LimitState(state, median, dispersion) for state, median in zip(states, medians, strict=True))
        beyond = LimitState("collapse", collapse, collapse_dispersion)
        curves[country, taxonomy] = ConsensusCurve(name, own, beyond, factor, tuple(doubts.split()))
    if len({country for country, _ in curves}) == 1:
        curves.update({("", taxonomy): curve for (_, taxonomy), curve in curves.items()})
    return curves


def _consensus_studies(path: Path) -> dict[str, dict[str, float]]:
    """By the curve's id: the weight of each study."""
    if not path.is_file():
        return {}
    table = _own_table(path, "id", "study", "weight")
    studies: dict[str, dict[str, float]] = {}
    for name, study, weight in zip(table.texts("id"), table.texts("study"), table.numbers("weight"), strict=True):
        own = studies.setdefault(name, {})
        own[study] = own.get(study, 0.0) + float(weight)
    return studies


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
    table = _own_table(path, "taxonomy", "curves")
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
    notes = [] if row["basis"] in ("pinned", "fallback") else class_notes(parse_taxonomy(row["taxonomy"]))
    return Origin(
        match=row["match"],
        differences=row["differences"],
        flatters=row["flatters"] == "yes",
        stand_in=row["basis"] == "stand-in",
        grade=row["class"] or UNRATED,
        converted=bool(row["converted"]),
        licences=tuple(row["licences"].split("; ")),
        doubts=tuple(note.code for note in notes),
    )


def _weighted_as_a_blend(names: list[str], weights: Mapping[str, float]) -> bool:
    from fragcat.modelling.blending import blend_weights

    expected = zip(names, blend_weights(len(names)), strict=True)
    return all(math.isclose(weights[name], weight, abs_tol=1e-5) for name, weight in expected)


def read_origins(fragility: Path, weights: Weights, curves: Mapping[str, Curve] | None = None) -> Origins | None:
    """None for NRML that is not in a model's folder. A row of classes.csv holds only for the curves that it names.

    `curves` are those of the file with their studies, where it has been read already.
    """
    folder = fragility.absolute().parent
    if folder.parent.name == "branches":  # of a weighted model's logic tree
        folder = folder.parent.parent
    lock, table = folder / "model.lock", folder / "classes.csv"
    if fragility.name != "fragility.xml" or not lock.is_file():
        return None
    rows = _class_rows(table)
    own = {key: rows[key] for key in weights if key in rows and set(rows[key]["curves"].split()) == set(weights[key])}
    classes = {key: _from_row(row) for key, row in own.items() if row["match"]}
    if curves is None:
        curves = {entry.name: entry.curves[0] for entry in nrml.read(fragility) if entry.curves}
    for key in weights:
        if key not in classes:
            grade = (own[key]["class"] or UNRATED) if key in own else UNKNOWN
            classes[key] = _from_curves((curves[name] for name in weights[key] if name in curves), grade)
    consensus = _consensus_curves(folder / "consensus.csv")
    behind = _consensus_studies(folder / "consensus_studies.csv")
    for key, names in weights.items():
        if all(name.startswith(f"{CONSENSUS}.") for name in names):
            found = (consensus or {}).get(key)
            doubts, studies = (found.doubts, behind.get(found.id, {})) if found and found.id in names else ((), {})
            classes[key] = replace(classes[key], grade=CONSENSUS, doubts=doubts, studies=studies)
    places = {row["country"] for row in rows.values()}
    named = {name: curve.study.short for name, curve in curves.items() if curve.study.authors}
    origins = Origins(classes, False, [], places.pop() if len(places) == 1 else "", consensus, named)
    origins = replace(origins, combination=_combination(lock))
    if origins.combination != "blend":
        return origins
    if all(key in own and _weighted_as_a_blend(own[key]["curves"].split(), weights[key]) for key in weights):
        return replace(origins, blended=True)
    note = Note(
        "mapping_is_no_blend",
        "The model is a blend, but this mapping is not the blend that its classes.csv lists, so no range is given.",
        1,
    )
    return replace(origins, notes=[note])
