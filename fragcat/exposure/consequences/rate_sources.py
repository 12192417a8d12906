"""Where a run's rates come from: the names and files given, then the model's folder, then those built in."""

import hashlib
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fragcat.catalogue.formats import treq_rates
from fragcat.catalogue.loss_category import STRUCTURAL
from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.consequences.loss_ratios import (
    Consequences,
    as_rates,
    prices_contents,
    published,
    published_rates,
)
from fragcat.exposure.consequences.people_rates import BUILT_IN, built_in_rates, filled_in, with_built_in
from fragcat.exposure.consequences.rate_tables import read_rates
from fragcat.exposure.consequences.rates import BUILDING, CLASS, COUNTS, EVERY, LEVEL_NAMES, NEAREST, Rates
from fragcat.exposure.consequences.value_columns import CONTENTS
from fragcat.reading.inputs import read_json
from fragcat.schema.rate_sets import RateSet
from fragcat.schema.text import listed

Names = str | os.PathLike[str] | Sequence[str | os.PathLike[str]] | None
Stored = Callable[[], Sequence[RateSet]]
TREQ = "treq"
LOSS_FILE, PEOPLE_FILE = "consequences.csv", "consequences_people.csv"
COLLAPSE_FILE, CONSENSUS_FILE = "collapse.xml", "consensus.csv"


def source_names(given: Names) -> list[str]:
    """From a list, or from text with commas. The name of a file may hold commas itself."""
    sources = [given] if isinstance(given, str | os.PathLike) else given or ()
    texts = [os.fspath(source) for source in sources]
    return [name for text in texts for name in ([text] if os.path.isfile(text) else listed(text))]


def from_catalogue(stored: RateSet) -> Rates:
    """A loss ratio that a source gives to every class alike is one for any building."""
    rows = {name: dict(zip(stored.states, rates, strict=True)) for name, rates in stored.by_class.items()}
    for row in rows.values():  # complete damage includes destruction
        row.setdefault(LEVEL_NAMES[-1], row[stored.states[-1]])
    stake = stored.consequence if stored.consequence in COUNTS else BUILDING
    rates = Rates(stake, stored.collection, stored.citation, rows, [CLASS], NEAREST, True, stored.licence)
    if rates.is_money and len(set(stored.by_class.values())) == 1:
        return Rates(
            stake, rates.name, rates.citation, {EVERY: rows.popitem()[1]}, published=True, licence=rates.licence
        )
    return rates


def _from_file(path: Path, category: str) -> list[Rates]:
    """TREQ's own files serve other classes than theirs, as they do from the catalogue."""
    tables = read_rates(path, category)
    known = treq_rates.read(path)
    if not known or known.consequence not in COUNTS:
        return tables
    return [
        replace(rates, citation=known.citation, licence=known.licence, rule=NEAREST, published=True) for rates in tables
    ]


def named_rates(name: str, stored: Stored | None, category: str = STRUCTURAL) -> list[Rates]:
    stake = BUILDING if category == STRUCTURAL else category
    if name.lower() in published():
        stakes = (stake, CONTENTS) if stake == BUILDING and prices_contents(name.lower()) else (stake,)
        return [published_rates(name.lower(), each) for each in stakes]
    if name.lower() == BUILT_IN:
        return built_in_rates()
    if Path(name).is_file():
        return _from_file(Path(name), category)
    if name.lower() != TREQ:
        known = ", ".join([*published(), BUILT_IN, TREQ])
        raise InvalidInput(f"{excerpt(name)} is no file and none of {known}.", "consequences")
    tables = [from_catalogue(each) for each in (stored() if stored else ()) if each.collection == TREQ]
    if not tables:
        raise InvalidInput("The catalogue does not hold TREQ's rates; run `fragcat import treq`.", "consequences")
    return [replace(rates, stake=stake) if rates.is_money else rates for rates in tables]


def _locked_rates(settings: dict[str, Any]) -> list[Rates]:
    """A lock with no rates of its own does not say what a table's ratios by curve were for: structural, as written."""
    if settings.get("rates"):
        return [Rates(**record) for record in settings["rates"]]
    prices = Consequences(**settings["consequences"])
    for_any_building = prices.by_level or list(prices.by_curve) == [EVERY]
    return [as_rates(prices, BUILDING if for_any_building else STRUCTURAL)]


def is_edited(file: Path, checksum: str | None) -> bool:
    return file.is_file() and hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest() != checksum


def folder_rates(folder: Path, category: str) -> list[Rates]:
    """The lock knows what OpenQuake's tables cannot say. A table that was edited is read as the user's own."""
    folder = folder.absolute()
    top = folder.parent.parent if folder.parent.name == "branches" else folder
    lock = top / "model.lock"
    locked: list[Rates] = []
    checksums: dict[str, str] = {}
    if lock.is_file() and category == STRUCTURAL:
        record: Any = read_json(lock)
        try:
            locked, checksums = _locked_rates(record["settings"]), dict(record.get("files", {}))
        except (KeyError, TypeError, ValueError, AttributeError):
            raise InvalidInput(f"{lock} is not as fragcat wrote it; restore the file.") from None
    files = [folder / LOSS_FILE, folder / PEOPLE_FILE]
    edited = [file for file in files if is_edited(file, checksums.get(file.relative_to(top).as_posix()))]
    return preferring([rates for file in edited for rates in read_rates(file, category)], locked)


def preferring(first: Sequence[Rates], others: Iterable[Rates]) -> list[Rates]:
    """Other rates serve only what the first say nothing of. Money comes whole from one or the other."""
    priced = any(rates.is_money for rates in first)
    return filled_in(first, [rates for rates in others if not (priced and rates.is_money)])


def find_sources(
    names: Names, stored: Stored | None, states: Sequence[str], folder: Path | None, category: str
) -> list[Rates]:
    sources = [rates for name in source_names(names) for rates in named_rates(name, stored, category)]
    if folder:
        sources = preferring(sources, folder_rates(folder, category))
    return with_built_in(sources, states) if category == STRUCTURAL else sources
