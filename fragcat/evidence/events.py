"""A whole earthquake's folder: an exposure, its shaking, and the totals that were reported."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fragcat.errors import InvalidInput, did_you_mean, excerpt
from fragcat.evidence.surveys import DAMAGE_FILE
from fragcat.fitting.run import source
from fragcat.reading.inputs import located, read_toml
from fragcat.schema.geography import find_country
from fragcat.schema.notes import Note

OBSERVED_FILE = "observed.toml"
EXPOSURE_FILES = ("exposure.csv", "exposure.xml")
SHAKING_FILES = ("grid.xml", "shaking.csv")
TOTALS = ("deaths", "injured", "displaced", "destroyed", "loss")
OTHER_NAMES = {"homeless": "displaced"}
ANCHORS = {
    "pager_deaths": ("pager", "deaths"),
    "esrm20_deaths": ("esrm20", "deaths"),
    "esrm20_loss": ("esrm20", "loss"),
}
KNOWN = Path(__file__).parent / "data" / "events.toml"


@dataclass(frozen=True)
class Event:
    name: str  # the folder's, which is only a label
    earthquake: str  # empty where it is not known
    country: str
    occupants: str | None
    exposure: Path
    shaking: Path
    reported: dict[str, float]  # by total; the loss is in the exposure's prices
    anchors: dict[str, dict[str, float]]  # what other methods predicted, by method and total

    @property
    def notes(self) -> list[Note]:
        if self.earthquake:
            return []
        message = (
            f"{self.name} states no earthquake, so curves fitted to any earthquake in {self.country} are left out, and the "
            f"consensus's constants may have seen it; state earthquake in its {OBSERVED_FILE}."
        )
        return [Note("earthquake_unknown", message, 1)]


def _found(folder: Path, names: Sequence[str]) -> list[Path]:
    paths = (folder / f"{name}{packing}" for name in names for packing in ("", ".gz"))
    return [path for path in paths if path.is_file()]


def _is_event(folder: Path) -> bool:
    if (folder / OBSERVED_FILE).is_file():
        return True
    return bool(_found(folder, EXPOSURE_FILES)) and not (folder / DAMAGE_FILE).is_file()


def split_folders(paths: Sequence[Path]) -> tuple[list[Path], list[Path]]:
    """The events' folders, and the paths that are left to be surveys or to hold them."""
    events: dict[Path, Path] = {}
    others = []
    for path in paths:
        found = [path] if _is_event(path) else sorted(filter(_is_event, path.glob("*/")))
        events.update({folder.resolve(): folder for folder in found})
        if not found or (path / DAMAGE_FILE).is_file() or any(path.glob(f"*/{DAMAGE_FILE}")):
            others.append(path)
    if events:  # a wildcard may bring a README along
        others = [path for path in others if path.name != "README.md"]
    return list(events.values()), others


def _only_file(folder: Path, names: Sequence[str]) -> Path:
    found = _found(folder, names)
    if not found:
        raise InvalidInput(f"{folder} has no {' or '.join(names)}; add one, which may be packed as .gz.")
    if len(found) > 1:
        raise InvalidInput(f"{folder} has both {found[0].name} and {found[1].name}; keep one.")
    return found[0]


def _amount(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value < math.inf:
        given = "missing" if value is None else excerpt(value)
        raise InvalidInput(f"{name} is {given}; give a number from 0 up.", name)
    return float(value)


def _text(values: Mapping[str, Any], key: str) -> str:
    text = values.get(key, "")
    if not isinstance(text, str):
        raise InvalidInput(f"{key} is {excerpt(text)}; give text in quotes.", key)
    return text.strip()


def _reported(values: Mapping[str, Any]) -> dict[str, float]:
    reported = {}
    for key, table in values.items():
        total = OTHER_NAMES.get(key, key)
        if total in reported:
            raise InvalidInput(f"It gives the {total} under two names; keep one.", key)
        if total in TOTALS:
            if not isinstance(table, dict):
                raise InvalidInput(f"{key} is {excerpt(table)}; write a table [{key}] with value = NUMBER.", key)
            reported[total] = _amount(table.get("value"), f"{key}.value")
        elif isinstance(table, dict) and key != "anchors":
            raise InvalidInput(f"{excerpt(key)} is no total; use {', '.join(TOTALS)}.{did_you_mean(key, TOTALS)}")
    if not reported:
        raise InvalidInput("It reports no total; add one, such as a table [deaths] with value = NUMBER.")
    price_factor = _amount(values.get("price_factor", 1), "price_factor")
    if not price_factor:
        raise InvalidInput("price_factor is 0; give a number above 0, or leave it out.", "price_factor")
    if "loss" in reported:
        reported["loss"] *= price_factor
    return reported


def _anchors(given: object) -> dict[str, dict[str, float]]:
    if not isinstance(given, dict):
        raise InvalidInput(f"anchors is {excerpt(given)}; write a table [anchors].", "anchors")
    anchors: dict[str, dict[str, float]] = {}
    for key, (method, total) in ANCHORS.items():
        if key in given:
            anchors.setdefault(method, {})[total] = _amount(given[key], f"anchors.{key}")
    return anchors


def read_event(folder: Path) -> Event:
    """The events behind the shipped track record are known by the checksum of their observed.toml."""
    path = folder / OBSERVED_FILE
    if not path.is_file():
        raise InvalidInput(
            f"{folder} has an exposure but no {OBSERVED_FILE}, so there is nothing to score it against. Write one, "
            "with its country and the reported totals; or use model and risk scenario for the prediction alone.",
            code="no_observed_totals",
        )
    exposure, shaking = _only_file(folder, EXPOSURE_FILES), _only_file(folder, SHAKING_FILES)
    values = read_toml(path)
    with located(path):
        if not _text(values, "country"):
            raise InvalidInput('It states no country; write country = "CODE".', "country")
        return Event(
            name=folder.resolve().name,
            earthquake=_text(values, "earthquake") or read_toml(KNOWN).get(source(path)["sha256"], ""),
            country=find_country(values["country"]).code,
            occupants=_text(values, "occupants") or None,
            exposure=exposure,
            shaking=shaking,
            reported=_reported(values),
            anchors=_anchors(values.get("anchors", {})),
        )


def read_events(folders: Sequence[Path]) -> list[Event]:
    events = list(map(read_event, folders))
    first: dict[str, Path] = {}
    for event, folder in zip(events, folders, strict=True):
        if first.setdefault(event.name, folder) != folder:
            raise InvalidInput(f"{first[event.name]} and {folder} have the same name; rename one.")
    return events
