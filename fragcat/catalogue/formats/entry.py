"""What every reader returns."""

import hashlib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fragcat.errors import InvalidInput
from fragcat.schema.curve import Curve, Flag
from fragcat.schema.records import curve_record
from fragcat.schema.text import slug

WHAT_IS_READ = (
    "fragcat reads OpenQuake's NRML, pelicun's tables, its own JSON, and a table of curves in CSV or xlsx. Such a table "
    "has a row per class (Class, IM, Unit, DS1 median, DS1 beta, DS2 median and so on) or a row per limit state (name, "
    "taxonomy, im, unit, limit_state, median, dispersion). See docs/contributing.md."
)


@dataclass(frozen=True)
class Entry:
    """One entry of a source: its curve, with any other forms after it; or the reason why it has none."""

    where: str
    name: str
    curves: tuple[Curve, ...] = ()
    reason: str = ""
    restates: str | None = None  # the id under which fragcat exported it
    problems: tuple[InvalidInput, ...] = ()
    repeats: int = 0  # further entries of the source that say the same
    doubts: tuple[Flag, ...] = ()  # reported on entry, and not stored
    carried: Mapping[str, Any] = field(default_factory=dict)  # what fragcat's export noted about it, unchecked


def attempt(where: str, name: str, build: Callable[..., Curve | Sequence[Curve]], *arguments: Any) -> Entry:
    """Run a reader on one entry. Bad input rejects that entry alone."""
    try:
        built = build(*arguments)
    except InvalidInput as problem:
        return rejected(where, name, [problem])
    return Entry(where, name, (built,) if isinstance(built, Curve) else tuple(built))


def rejected(where: str, name: str, problems: Sequence[InvalidInput]) -> Entry:
    source = where.partition(", ")[0]
    reasons = [message if message.startswith(source) else f"{where}: {message}" for message in map(str, problems)]
    return Entry(where, name, reason=" ".join(reasons), problems=tuple(problems))


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:6]


def id_part(text: str) -> str:
    """A name as part of an id. One that loses its end or its letters on the way gets a hash to stay distinct."""
    part = slug(text, ".")
    lost = len(part) > 80 or any(letter.isalpha() and not slug(letter) for letter in text)
    return f"{part[:80]}_{short_hash(text)}".lstrip("_") if lost or not part else part


def id_prefix(collection: str) -> str:
    part = id_part(collection).replace(".", "_")
    return part if part[0].isalpha() else f"c{part}"


def distinct_ids(entries: Iterable[Entry]) -> list[Entry]:
    """Give a suffix to ids that different names or measures share, such as those of `MUR+CL` and `MUR-CL`."""
    entries = list(entries)
    ids = Counter(curve.id for entry in entries for curve in entry.curves)

    def renamed(curve: Curve) -> Curve:
        suffix = short_hash(f"{curve.name}|{curve.taxonomy}|{curve.im}")
        return replace(curve, id=f"{curve.id}_{suffix}") if ids[curve.id] > 1 else curve

    return [replace(entry, curves=tuple(map(renamed, entry.curves))) for entry in entries]


def description_of(curve: Curve) -> dict[str, Any]:
    """What an engine's format has no place for. Exports carry it along; the numbers are always the file's own."""
    numbers = ("im", "limit_states", "published", "form_of", "collection")
    return {key: value for key, value in curve_record(curve).items() if key not in numbers}
