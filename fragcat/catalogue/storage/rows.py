"""Curves read back from the tables. Plain SQL, so that a question does not wait for SQLAlchemy to load."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from fragcat.schema.curve import Curve, Flag, LimitState, Study
from fragcat.schema.labels import Label
from fragcat.schema.measures import parse_measure

WITHDRAWN_FLAG = "withdrawn"
# The condition on `curve` that finds withdrawals: a last revision that is not current, and is flagged as one.
WITHDRAWN = f"""key IN (SELECT curve_key FROM flag WHERE code = '{WITHDRAWN_FLAG}') AND current = 0
    AND revision = (SELECT max(revision) FROM curve AS other WHERE other.id = curve.id)"""

_measure = lru_cache(maxsize=1024)(parse_measure)
_AS_STORED = (
    "id",
    "name",
    "taxonomy",
    "collection",
    "damage_scale",
    "method",
    "component",
    "im_min",
    "im_max",
    "no_damage_limit",
    "form_of",
    "notes",
    "revision",
    "digest",
    "same_as",
)


def _tuple(text: str | None) -> tuple[Any, ...]:
    return tuple(json.loads(text)) if text and text != "[]" else ()


def _limit_state(row: sqlite3.Row) -> LimitState:
    return LimitState(
        row["name"], row["median"], row["dispersion"], _tuple(row["levels"]), _tuple(row["probabilities"])
    )


def read_withdrawals(connection: sqlite3.Connection) -> dict[str, Flag]:
    """For the id of each withdrawn curve and form, the flag that says when and why."""
    curves = read_curves(connection, WITHDRAWN)
    return {curve.id: next(flag for flag in curve.flags if flag.code == WITHDRAWN_FLAG) for curve in curves}


def read_curves(connection: sqlite3.Connection, where: str, values: Sequence[object] = ()) -> list[Curve]:
    """The curves that meet an SQL condition on the table `curve`, in order of id and revision."""
    cursor = connection.cursor()
    cursor.row_factory = sqlite3.Row
    rows = cursor.execute(f"SELECT * FROM curve WHERE {where} ORDER BY id, revision", values).fetchall()

    def children(table: str, owner: str, column: str, order: str) -> dict[int, list[sqlite3.Row]]:
        """Rows never change once written, so a writer between our queries does no harm."""
        keys = json.dumps(sorted({row[column] for row in rows}))
        query = f"SELECT * FROM {table} WHERE {owner} IN (SELECT value FROM json_each(?)) ORDER BY {owner}, {order}"
        grouped = defaultdict(list)
        for child in cursor.execute(query, [keys]):
            grouped[child[owner]].append(child)
        return grouped

    def labels(label_rows: list[sqlite3.Row]) -> dict[str, Label]:
        return {row["variable"]: Label(row["value"], row["origin"], row["evidence"]) for row in label_rows}

    study_labels = children("study_label", "study_key", "study_key", "variable")
    studies = {
        key: Study(
            **{name: row[name] for name in ("id", "authors", "year", "title", "publication", "doi", "url")},
            licence=row["licence"],
            credit=row["credit"],
            places=_tuple(row["places"]),
            earthquakes=_tuple(row["earthquakes"]),
            labels=labels(study_labels[key]),
        )
        for key, (row,) in children("study", "key", "study_key", "id").items()
    }
    states = children("limit_state", "curve_key", "key", "position")
    flags = children("flag", "curve_key", "key", "position")
    curve_labels = children("curve_label", "curve_key", "key", "variable")
    return [
        Curve(
            **{name: row[name] for name in _AS_STORED},
            im=_measure(row["im"]),
            limit_states=tuple(map(_limit_state, states[row["key"]])),
            study=studies[row["study_key"]],
            places=_tuple(row["places"]),
            labels=labels(curve_labels[row["key"]]),
            flags=tuple(Flag(flag["code"], flag["message"], bool(flag["blocking"])) for flag in flags[row["key"]]),
            published=json.loads(row["published"]),
            derivation=json.loads(row["derivation"]),
        )
        for row in rows
    ]
