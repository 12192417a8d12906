"""The version of the catalogue that a model came from, as its lock names it."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fragcat.errors import InvalidInput
from fragcat.reading.inputs import read_json
from fragcat.schema.edition import Edition


def locked_edition(lock: Mapping[str, Any]) -> Edition | None:
    """None for the lock of a release that had no versions."""
    return Edition(**lock["catalogue"]) if lock.get("catalogue") else None


def catalogue_behind(fragility: Path) -> str | None:
    """In words, for a model's folder or the fragility.xml in it. None for any other file."""
    file = fragility / "fragility.xml" if fragility.is_dir() else fragility
    path = file.with_name("model.lock")
    if file.name != "fragility.xml" or not path.is_file():
        return None
    lock: Any = read_json(path)
    try:
        edition, checksum = locked_edition(lock), lock["files"].get(file.name)
    except (KeyError, TypeError, AttributeError):
        raise InvalidInput(f"{path} is not as fragcat wrote it; restore the file.") from None
    if not edition:
        return None
    is_intact = hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() == checksum
    return str(edition) if is_intact else f"none: the curves were edited since they came from version {edition.version}"
