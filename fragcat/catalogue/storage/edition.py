"""The version of a catalogue's content, and the title, date and citation under which it was published.

The version is worked out from the rows, never read from the file, so no change can pass under an old one. A published
copy keeps its imprint as one line of the log of changes, which dumps and backups carry like any other.
"""

import hashlib
import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fragcat.catalogue.storage.stored_rates import read_rate_sets
from fragcat.errors import CatalogueError
from fragcat.schema.edition import Edition

IMPRINT_SOURCE = "published edition"
DIGITS = 12
_CURRENT = "JOIN curve c ON c.key = curve_key WHERE c.current = 1"
_IN_USE = "s.key IN (SELECT study_key FROM curve WHERE current = 1)"
# Cited versions rest on these queries: never change them. They leave out keys, revisions and what fragcat derives.
_CURVES = """SELECT c.id, c.name, c.collection, c.taxonomy, c.im, c.im_min, c.im_max, c.no_damage_limit, c.damage_scale,
    c.method, c.component, c.form_of, c.places, c.notes, c.study_key, c.published, c.derivation
    FROM curve c WHERE c.current = 1 ORDER BY c.id"""
_STUDIES = f"""SELECT s.key, s.id, s.authors, s.year, s.title, s.publication, s.doi, s.url, s.licence, s.credit, s.places,
    s.earthquakes, l.variable, l.value, l.origin, l.evidence
    FROM study s LEFT JOIN study_label l ON l.study_key = s.key WHERE {_IN_USE} ORDER BY s.key, l.variable"""
_PARTS = (
    f"SELECT c.id, l.name, median, dispersion, levels, probabilities FROM limit_state l {_CURRENT} ORDER BY c.id, position",
    f"SELECT c.id, variable, value, origin, evidence FROM curve_label {_CURRENT} ORDER BY c.id, variable",
    f"SELECT c.id, code, blocking, message FROM flag {_CURRENT} ORDER BY c.id, position",
)


@dataclass(frozen=True)
class Imprint:
    """What a publisher says of a copy. None of it enters the version."""

    title: str
    date: str
    authors: str = ""
    url: str = ""


def without_revisions(derivation: dict[str, Any]) -> dict[str, Any]:
    """The number of a parent's revision tells of one file's history, not of the curve."""
    if "parents" not in derivation:
        return derivation
    return derivation | {"parents": [parent.partition("@")[0] for parent in derivation["parents"]]}


def _hashed(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def _content(link: sqlite3.Connection) -> Iterator[object]:
    rows_by_study: dict[int, list[object]] = {}
    for key, *row in link.execute(_STUDIES):
        rows_by_study.setdefault(key, []).append(row)
    studies = {key: _hashed(rows) for key, rows in rows_by_study.items()}
    yield [
        [*row, studies.get(study_key), json.loads(published), without_revisions(json.loads(derivation))]
        for *row, study_key, published, derivation in link.execute(_CURVES)
    ]
    for query in _PARTS:
        yield link.execute(query).fetchall()
    yield sorted(
        _hashed(
            [
                rates.collection,
                rates.consequence,
                rates.citation,
                rates.licence,
                rates.url,
                rates.states,
                rates.by_class,
            ]
        )
        for rates, is_current in read_rate_sets(link)
        if is_current
    )


def content_version(link: sqlite3.Connection) -> str:
    """Of the current curves, with their studies, labels and flags, and the current rates."""
    return _hashed([_hashed(part) for part in _content(link)])[:DIGITS]


def _licences(link: sqlite3.Connection) -> list[str]:
    of_curves = {licence for (licence,) in link.execute(f"SELECT licence FROM study s WHERE {_IN_USE}")}
    return sorted(of_curves | {rates.licence for rates, is_current in read_rate_sets(link) if is_current})


def _citation(imprint: Imprint, version: str) -> str:
    year = imprint.date[:4]
    opening = f"{imprint.authors} ({year}). {imprint.title}" if imprint.authors else f"{imprint.title} ({year})"
    return f"{opening}. Version {version}, {imprint.date}. Data set. {imprint.url}".strip()


def imprint_note(imprint: Imprint, version: str) -> str:
    """For the log of changes, under the source IMPRINT_SOURCE."""
    return json.dumps({"version": version, **vars(imprint)}, ensure_ascii=False)


def read_edition(link: sqlite3.Connection) -> Edition:
    version, licences = content_version(link), _licences(link)
    query = "SELECT note FROM change WHERE action = 'save' AND source = ? ORDER BY key DESC"
    logged = link.execute(query, [IMPRINT_SOURCE]).fetchone()
    if not logged:
        return Edition(version, licences)
    try:
        record = dict(json.loads(logged[0]))
        published_as = str(record.pop("version"))
        imprint = Imprint(**{name: str(text) for name, text in record.items()})
    except (KeyError, TypeError, ValueError):
        raise CatalogueError("The catalogue's title is not as fragcat wrote it; publish the catalogue again.") from None
    if published_as != version:
        return Edition(version, licences, changed_from=published_as)
    return Edition(version, licences, imprint.title, imprint.date, _citation(imprint, version))
