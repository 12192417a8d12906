"""Asking the catalogue for curves."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections import builtin
from fragcat.catalogue.quality import UNREAD, as_read_today
from fragcat.catalogue.storage import connection
from fragcat.catalogue.storage.edition import IMPRINT_SOURCE, read_edition
from fragcat.catalogue.storage.rows import WITHDRAWN, WITHDRAWN_FLAG, read_curves, read_withdrawals
from fragcat.catalogue.storage.stored_rates import current_rates
from fragcat.errors import CatalogueError, InvalidInput, did_you_mean, excerpt
from fragcat.schema.curve import Curve, Flag
from fragcat.schema.edition import Edition
from fragcat.schema.rate_sets import RateSet

COMMERCIAL = "study_key IN (SELECT key FROM study WHERE licence NOT IN (SELECT id FROM licence WHERE commercial = 0))"

# The column holds the reading of the version that stored the curve. What that one did not understand, today's may.
_MAY_BE_OF_MATERIAL = """(material IN (SELECT value FROM json_each(?))
    OR key IN (SELECT curve_key FROM flag WHERE code IN (?, ?)))"""

_left_as_they_are = ContextVar("left_as_they_are", default=False)


@contextmanager
def left_as_they_are() -> Iterator[None]:
    """`Catalogue.open` then neither migrates nor updates: a visitor's work must not change what a site serves."""
    token = _left_as_they_are.set(True)
    try:
        yield
    finally:
        _left_as_they_are.reset(token)


class Catalogue:
    """One catalogue file. Every question uses a connection of its own, so an instance can be shared by threads."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._edition: tuple[int, Edition] | None = None  # with the state that it is of

    @classmethod
    def open(cls, db: str | os.PathLike[str] | None = None) -> "Catalogue":
        """Open a catalogue: create it on first use, migrate it, and keep its built-in curves up to date.

        A published copy keeps the built-in curves that it was cited with, until something else changes it.
        """
        if _left_as_they_are.get():
            return cls.as_it_is(connection.catalogue_path(db))
        catalogue = cls(connection.catalogue_path(db))
        path = catalogue.path
        if not path.exists() or (path.is_file() and path.stat().st_size == 0):
            connection.create(path, builtin.install)
        version = connection.format_version(path)
        if version < connection.FORMAT_VERSION and connection.is_writable(path):  # or else it is read as it is
            connection.migrate(path, version)
        installed = catalogue.sql("SELECT note FROM change WHERE action = 'built-in' ORDER BY key DESC LIMIT 1")
        is_published = catalogue.sql("SELECT source FROM change ORDER BY key DESC LIMIT 1") == [(IMPRINT_SOURCE,)]
        if installed != [(builtin.fingerprint(),)] and not is_published and connection.is_writable(path):
            builtin.install(path)
        return catalogue

    @classmethod
    def as_it_is(cls, db: str | os.PathLike[str]) -> "Catalogue":
        """Open a catalogue without creating, migrating or updating it."""
        path = connection.catalogue_path(db)
        if not path.exists():
            raise CatalogueError(f"There is no catalogue {path}; check the name.")
        connection.format_version(path)
        return cls(path)

    def sql(self, query: str, values: Sequence[object] = ()) -> list[Any]:
        with connection.database_problems(self.path), closing(connection.connect(self.path)) as link:
            return link.execute(query, values).fetchall()

    def where(self, condition: str, values: Sequence[object] = ()) -> list[Curve]:
        with connection.database_problems(self.path), closing(connection.connect(self.path)) as link:
            return read_curves(link, condition, values)

    def ids(self) -> list[str]:
        return [row[0] for row in self.sql("SELECT id FROM curve WHERE current = 1")]

    def rates(self) -> list[RateSet]:
        return current_rates(self.path)

    def state(self) -> int:
        """A number that rises with every change, for caches."""
        return int(self.sql("SELECT coalesce(max(key), 0) FROM change")[0][0])

    def edition(self) -> Edition:
        """The version of the content as it is now."""
        state = self.state()
        if not self._edition or self._edition[0] != state:
            with connection.database_problems(self.path), closing(connection.connect(self.path)) as link:
                link.execute("BEGIN")  # one moment's state, whoever writes meanwhile
                self._edition = state, read_edition(link)
        return self._edition[1]

    def curves(
        self,
        *,
        materials: Sequence[str] | None = None,
        collection: str | None = None,
        search: str | None = None,
        commercial: bool = False,
    ) -> list[Curve]:
        """Current curves, every form included."""
        conditions: dict[str, list[object]] = {"current = 1": []}
        if materials is not None:
            conditions[_MAY_BE_OF_MATERIAL] = [json.dumps(list(materials)), *UNREAD]
        if collection:
            known = [row[0] for row in self.sql("SELECT DISTINCT collection FROM curve WHERE current = 1 ORDER BY 1")]
            if collection not in known:
                raise InvalidInput(f"There is no collection {excerpt(collection)} here; there are {', '.join(known)}.")
            conditions["collection = ?"] = [collection]
        if search:
            words = " ".join(f'"{word}"*' for word in re.findall(r"[^\W_]+", search)) or '""'
            conditions["key IN (SELECT rowid FROM curve_fts WHERE curve_fts MATCH ?)"] = [words]
        if commercial:
            conditions[COMMERCIAL] = []
        found = self.where(" AND ".join(conditions), [value for values in conditions.values() for value in values])
        return [as_read_today(curve) for curve in found if materials is None or curve.building.material in materials]

    def withdrawals(self) -> dict[str, Flag]:
        with connection.database_problems(self.path), closing(connection.connect(self.path)) as link:
            return read_withdrawals(link)

    def get(self, name: str, *, withdrawn: bool = False) -> Curve:
        """A curve by id, by `id@revision`, or by a name that only one curve has.

        Every revision of a withdrawn curve is refused; or with `withdrawn`, given with the reason as its first flag.
        """
        curve = as_read_today(self._find(name))
        withdrawal = self.withdrawals().get(curve.id)
        if not withdrawal:
            return curve
        if not withdrawn:
            raise InvalidInput(f"{curve.id} was {withdrawal.message.rstrip('.')}. Choose another curve.", "curve")
        return replace(curve, flags=(withdrawal, *(flag for flag in curve.flags if flag.code != WITHDRAWN_FLAG)))

    def _find(self, name: str) -> Curve:
        pinned = re.fullmatch(r"(.+)@(\d{1,9})", name.strip(), re.ASCII)
        revisions = self.revisions(pinned[1].lower()) if pinned else []
        if pinned and revisions:
            curve_id, revision = pinned.groups()
            if not 1 <= int(revision) <= len(revisions):
                raise InvalidInput(f"{curve_id} has no revision {revision}; its latest is {len(revisions)}.")
            return revisions[int(revision) - 1]
        by_name = "form_of IS NULL AND name = ? COLLATE NOCASE"
        matches = (
            self.where("current = 1 AND id = ?", [name.strip().lower()])
            or self.where(f"{WITHDRAWN} AND id = ?", [name.strip().lower()])
            or self.where(f"current = 1 AND {by_name}", [name.strip()])
            or self.where(f"{WITHDRAWN} AND {by_name}", [name.strip()])
        )
        if len(matches) == 1:
            return matches[0]
        if matches:
            ids = ", ".join(curve.id for curve in matches[:9])
            raise InvalidInput(f"{excerpt(name)} names several curves; give an id: {ids}.")
        hint = did_you_mean(name, self.ids())
        raise InvalidInput(f"There is no curve {excerpt(name)}; find its id with `fragcat list --search WORD`.{hint}")

    def revisions(self, curve_id: str) -> list[Curve]:
        return self.where("id = ?", [curve_id])

    def relatives(self, curve: Curve) -> dict[str, list[str]]:
        """The ids of a curve's other forms, its copies from other sources, and what it was made from or into."""
        family = curve.form_of or curve.id

        def others(condition: str, *values: object) -> list[str]:
            query = f"SELECT id FROM curve WHERE current = 1 AND id != ? AND ({condition}) ORDER BY id"
            return [row[0] for row in self.sql(query, [curve.id, *values])]

        return {
            "forms": others("id = ? OR form_of = ?", family, family),
            "copies": others("same_as = ?", curve.same_as),
            "parents": curve.derivation.get("parents", []),
            "children": others("instr(derivation, ?)", f'"{curve.id}@'),
        }
