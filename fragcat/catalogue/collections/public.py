"""The public collections. Each has a recipe under `data/collections`: its source, and what we know of its studies."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from fragcat.schema.labels import implied_labels
from fragcat.schema.text import slug

DATA = Path(__file__).parent / "data"
RECIPES = DATA / "collections"


@dataclass(frozen=True)
class Collection:
    name: str
    credit: str
    licence: str
    repository: str
    commit: str
    files: list[str]  # patterns, from the repository's root
    format: str = ""
    members: list[str] = field(default_factory=list)  # patterns, where the files are zips


@cache
def collections() -> dict[str, Collection]:
    names = sorted(recipe.stem for recipe in RECIPES.glob("*.toml"))
    return {name: Collection(name, **study_notes(name)["source"]) for name in names}


@cache
def study_notes(collection: str) -> dict[str, Any]:
    """A collection's whole recipe."""
    return tomllib.loads((RECIPES / f"{collection}.toml").read_text(encoding="utf-8"))


def import_notice(held: Iterable[str]) -> str:
    """What to tell the user of a catalogue with these collections; nothing once it has a public one."""
    if not collections().keys().isdisjoint(held):
        return ""
    return (
        "The consensus works as installed, but only a few published curves are built in. "
        "To rank or blend the rest, run `fragcat import all`."
    )


def note_for(collection: str, authors: str, year: int | None, title: str = "") -> dict[str, Any]:
    """Our note on the study that a collection cites in these words; empty if we have none."""
    for note in study_notes(collection)["study"]:
        match = note["match"]
        if (
            match["authors"] in slug(authors)
            and match.get("year", year) == year
            and match.get("title", "") in slug(title)
        ):
            return note
    return {}


def study_fields(collection: str, note: dict[str, Any]) -> dict[str, Any]:
    """What a note and its collection add to a study's record. Every label of a note is model-labelled."""
    labels = {
        variable: {"value": value, "origin": "model-labelled", "evidence": evidence}
        for variable, (value, evidence) in note.get("labels", {}).items()
    }
    source = collections()[collection]
    own = {
        key: value for key, value in note.items() if key not in ("match", "labels", "flags", "taxonomies", "designs")
    }
    return own | {"labels": labels, "licence": source.licence, "credit": source.credit}


def metadata_label(value: str, field: str, given: object) -> dict[str, str]:
    return {"value": value, "origin": "metadata", "evidence": f"The collection gives {field} as {given}."}


def method_labels(method: str) -> dict[str, dict[str, str]]:
    implied = implied_labels(method)
    return {variable: metadata_label(label.value, "the method", method) for variable, label in implied.items()}
