"""Following a collection's recipe: what a reader found becomes curves with their study, class and flags.

A file is told by its numbers, so that no other file borrows a collection's credentials by taking its name.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections.public import Collection, collections, method_labels, study_fields, study_notes
from fragcat.catalogue.formats.entry import Entry, id_part, rejected
from fragcat.catalogue.intake.duplicates import same_numbers
from fragcat.errors import InvalidInput
from fragcat.reading import archives
from fragcat.schema.curve import Curve
from fragcat.schema.hazus import hazus_to_gem
from fragcat.schema.records import curve_record, read_curve, read_study

SETTINGS = ("method", "im", "no_damage_limit")  # what a rule may set on a curve


@dataclass(frozen=True)
class Part:
    """One file of a collection."""

    collection: str
    name: str

    @property
    def recipe(self) -> dict[str, Any]:
        return study_notes(self.collection)


def has_recipe(collection: str) -> bool:
    """Whether its curves are made here. The others have a reader that knows their studies."""
    return "entries" in study_notes(collection)


def _recipe_collections() -> list[Collection]:
    return [each for each in collections().values() if has_recipe(each.name)]


def _is_original(collection: str, entry: Entry) -> bool:
    return bool(re.fullmatch(study_notes(collection)["entries"].get("originals", ".*"), entry.name))


def _numbers(curve: Curve) -> str:
    words = [str(curve.im)]
    for state in curve.limit_states:
        values = state.lognormal or (*state.levels, *state.probabilities)
        words += [state.name, *(f"{value:.6g}" for value in values)]
    return " ".join(words)


def fingerprint(collection: str, entries: Sequence[Entry]) -> str:
    """Of the names and numbers of a file's original entries, whatever their order and however often they repeat."""
    originals = (entry for entry in entries if _is_original(collection, entry))
    lines = {f"{entry.name} {_numbers(curve)}" for entry in originals for curve in entry.curves}
    return hashlib.sha256("\n".join(sorted(lines)).encode(errors="replace")).hexdigest()[:32]


def recognise(format: str, entries: Sequence[Entry]) -> Part | None:
    for collection in _recipe_collections():
        if collection.format != format:
            continue
        content = fingerprint(collection.name, entries)
        for part, known in study_notes(collection.name)["fingerprints"].items():
            if known == content:
                return Part(collection.name, part)
    return None


def _ruling(part: Part, entry: Entry) -> dict[str, Any]:
    """All the rules that fit an entry. Flags and notes add up; otherwise a later rule holds over an earlier one."""
    ruling: dict[str, Any] = {"flags": [], "notes": []}
    for rule in part.recipe.get("rule", []):
        if rule.get("part", part.name) == part.name and re.fullmatch(rule.get("match", ".*"), entry.name):
            flags = [*ruling["flags"], *rule.get("flags", [])]
            notes = [*ruling["notes"], rule.get("notes", "")]
            ruling.update(rule, flags=flags, notes=notes)
    return ruling


def _class_of(part: Part, entry: Entry) -> str:
    named = re.fullmatch(part.recipe["entries"].get("class", "(.*)"), entry.name)
    return named[1] if named else entry.name


def _curve(part: Part, raw: Curve, class_name: str, ruling: dict[str, Any]) -> Curve:
    recipe, layout = part.recipe, part.recipe["entries"]
    note = recipe["studies"][ruling["study"]] if "study" in ruling else recipe["model"]
    study = read_study(study_fields(part.collection, note))
    translated = hazus_to_gem(class_name) if layout.get("hazus_names") else None
    taxonomy, words = recipe.get("classes", {}).get(class_name, (translated or class_name, ""))
    names = {"class": class_name, "part": part.name, "words": words, "study": study.short}
    record = curve_record(raw)
    record.update({key: ruling[key] for key in SETTINGS if key in ruling})
    implied = method_labels(record["method"])
    record.update(
        id=layout["id"].format_map(names | {"class": id_part(class_name)}),
        name=layout["name"].format_map(names),
        taxonomy=taxonomy,
        collection=part.collection,
        labels={name: label for name, label in implied.items() if name not in study.labels},
        flags=[*record.get("flags", []), *ruling["flags"]],
        notes=" ".join(filter(None, [raw.notes, *ruling["notes"]])),
    )
    return read_curve(record, study)


def follow(part: Part, entries: Sequence[Entry]) -> list[Entry]:
    """An entry for each class, which counts its repeats, and then the rejected entries."""
    taken: dict[str, Entry] = {}
    first_read: dict[str, Curve] = {}
    refused = []
    for entry in sorted(entries, key=lambda each: not _is_original(part.collection, each)):
        ruling, class_name = _ruling(part, entry), _class_of(part, entry)
        if "reject" in ruling:
            refused.append(rejected(entry.where, entry.name, [InvalidInput(ruling["reject"])]))
        elif not entry.curves:
            refused.append(entry)
        elif class_name in taken and same_numbers(entry.curves[0], first_read[class_name], 1e-9):
            taken[class_name] = replace(taken[class_name], repeats=taken[class_name].repeats + 1)
        elif class_name in taken or not _is_original(part.collection, entry):
            reason = f"It repeats no curve that {part.collection} is known to hold; import it from a file of its own."
            refused.append(rejected(entry.where, entry.name, [InvalidInput(reason)]))
        else:
            first_read[class_name] = entry.curves[0]
            taken[class_name] = Entry(entry.where, entry.name, (_curve(part, entry.curves[0], class_name, ruling),))
    return [*taken.values(), *refused]


def companion_reason(file: Path) -> str | None:
    """Why a file that is published beside a collection's curves is passed over."""
    reasons = (study_notes(each.name).get("companions", {}).get(file.name) for each in _recipe_collections())
    return next(filter(None, reasons), None)


def _members(collection: Collection, archive: Path) -> list[Path]:
    return [
        member
        for member in archives.members(archive)
        if any(fnmatchcase(member.relative_to(archive).as_posix(), pattern) for pattern in collection.members)
    ]


def files_of(collection: Collection, path: Path) -> list[Path]:
    """The collection's files in a copy of its repository, or in its archive."""
    files = [file for pattern in collection.files for file in sorted(path.glob(pattern))] if path.is_dir() else [path]
    if collection.members:
        return [member for file in files if archives.is_zip(file) for member in _members(collection, file)]
    return files if path.is_dir() else []


def published_at(path: Path) -> Collection | None:
    """The collection whose repository or archive this is."""
    return next((each for each in _recipe_collections() if files_of(each, path)), None)
