"""Changing the catalogue: one transaction at a time, and never over an earlier revision."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import NullPool, create_engine, insert, update
from sqlmodel import Session, SQLModel, col, func, select

from fragcat.catalogue.intake.duplicates import link_copies
from fragcat.catalogue.storage.connection import connect, database_problems
from fragcat.catalogue.storage.rows import read_curves, read_withdrawals
from fragcat.catalogue.storage.stored_rates import read_rate_sets
from fragcat.errors import warn
from fragcat.schema import tables
from fragcat.schema.curve import Curve, Study
from fragcat.schema.labels import Label
from fragcat.schema.licences import find_licence
from fragcat.schema.notes import Note
from fragcat.schema.rate_sets import RateSet
from fragcat.schema.records import curve_record, digest, study_record
from fragcat.schema.tables import CurveRow, RateSetRow, StudyRow
from fragcat.schema.taxonomy import OPEN


@dataclass
class Outcome:
    """The ids that a change added, revised, or found already there."""

    added: list[str] = field(default_factory=list)
    revised: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)


class Writer:
    def __init__(self, session: Session, connection: sqlite3.Connection) -> None:
        self.session, self.connection = session, connection
        self._pending: dict[type[SQLModel], list[dict[str, Any]]] = {}
        self._studies = dict(session.exec(select(StudyRow.digest, StudyRow.key)).all())
        self._licences = set(session.exec(select(tables.LicenceRow.id)))
        self._last_key = {table: session.exec(select(func.max(table.key))).one() or 0 for table in (StudyRow, CurveRow)}

    def _next_key(self, table: type[StudyRow] | type[CurveRow]) -> int:
        self._last_key[table] += 1
        return self._last_key[table]

    def _queue(self, table: type[SQLModel], **values: Any) -> None:
        self._pending.setdefault(table, []).append(values)

    def flush(self) -> None:
        order = SQLModel.metadata.sorted_tables
        for table in sorted(self._pending, key=lambda model: order.index(model.__table__)):  # type: ignore[attr-defined]
            self.session.connection().execute(insert(table), self._pending.pop(table))

    def _queue_labels(self, table: type[SQLModel], labels: dict[str, Label], **owner: int) -> None:
        for variable, label in labels.items():
            self._queue(table, variable=variable, **asdict(label), **owner)

    def _queue_licence(self, licence: str) -> None:
        if licence not in self._licences:
            self._licences.add(licence)
            self._queue(tables.LicenceRow, **asdict(find_licence(licence)))

    def _study_key(self, study: Study) -> int:
        fingerprint = digest(study_record(study))
        if fingerprint not in self._studies:
            self._queue_licence(study.licence)
            key = self._studies[fingerprint] = self._next_key(StudyRow)
            values = {name: value for name, value in vars(study).items() if name != "labels"}
            values |= {name: json.dumps(values[name], ensure_ascii=False) for name in ("places", "earthquakes")}
            self._queue(StudyRow, key=key, digest=fingerprint, **values)
            self._queue_labels(tables.StudyLabelRow, study.labels, study_key=key)
        return self._studies[fingerprint]

    def insert(self, curve: Curve, revision: int, fingerprint: str, current: bool = True) -> None:
        key = self._next_key(CurveRow)
        building = curve.building
        low, high = building.storeys or (None, None)
        values = {name: value for name, value in vars(curve).items() if name in CurveRow.model_fields}
        for name in ("places", "published", "derivation"):
            values[name] = json.dumps(values[name])
        values.update(im=str(curve.im), revision=revision, digest=fingerprint, same_as=None)
        self._queue(
            CurveRow,
            key=key,
            current=current,
            study_key=self._study_key(curve.study),
            citation=curve.study.citation,
            description=building.description,
            material=building.material,
            technology=building.technology,
            system=building.system,
            ductility=building.ductility,
            code_level=building.code_level,
            storeys_min=low,
            storeys_max=None if high == OPEN else high,
            unit=curve.im.unit,
            **values,
        )
        for position, state in enumerate(curve.limit_states, 1):
            table = {
                name: json.dumps(getattr(state, name)) if state.levels else None for name in ("levels", "probabilities")
            }
            self._queue(tables.LimitStateRow, curve_key=key, position=position, **(vars(state) | table))
        for position, flag in enumerate(curve.flags, 1):
            self._queue(tables.FlagRow, curve_key=key, position=position, **asdict(flag))
        self._queue_labels(tables.CurveLabelRow, curve.labels, curve_key=key)

    def retire(self, curve_id: str) -> None:
        """Take a curve out of lists and rankings. Its revisions stay."""
        current = (col(CurveRow.id) == curve_id, col(CurveRow.current))
        self.session.exec(update(CurveRow).where(*current).values(current=False))

    def add(self, curves: Iterable[Curve]) -> Outcome:
        """Store assessed curves with distinct ids. A changed curve becomes the next revision of its id.

        A withdrawn curve stays as it is, with a warning, and gains no forms.
        """
        withdrawals = read_withdrawals(self.connection)
        columns = select(CurveRow.id, CurveRow.revision, CurveRow.digest, CurveRow.current)
        latest = {row[0]: row[1:] for row in self.session.exec(columns.order_by(col(CurveRow.revision)))}
        outcome = Outcome()
        for curve in curves:
            withdrawal = withdrawals.get(curve.form_of or curve.id) or withdrawals.get(curve.id)
            if withdrawal:
                if not curve.form_of:
                    warn(
                        Note(
                            "withdrawn",
                            f"{curve.id} was not stored, and stays out until restored. It was {withdrawal.message}",
                        )
                    )
                outcome.unchanged.append(curve.id)
                continue
            fingerprint = digest(curve_record(curve))
            revision, known, current = latest.get(curve.id, (0, "", False))
            if current and known == fingerprint:
                outcome.unchanged.append(curve.id)
                continue
            if current:
                self.retire(curve.id)
            self.insert(curve, revision + 1, fingerprint)
            if revision:
                outcome.revised.append(curve.id)
            else:
                outcome.added.append(curve.id)
        if self._pending:
            self.relink()
        return outcome

    def insert_rates(self, rates: RateSet, current: bool = True) -> None:
        key = (self.session.exec(select(func.max(RateSetRow.key))).one() or 0) + 1
        values = {name: value for name, value in vars(rates).items() if name not in ("states", "by_class")}
        self._queue_licence(rates.licence)
        self._queue(RateSetRow, key=key, current=current, states=json.dumps(rates.states), **values)
        for taxonomy, by_state in rates.by_class.items():
            self._queue(tables.RateRow, rate_set_key=key, taxonomy=taxonomy, rates=json.dumps(by_state))
        self.flush()

    def add_rates(self, rates: RateSet) -> bool:
        """Whether the catalogue changed. An earlier set of the same collection and consequence stays, as not current."""
        if (rates, True) in read_rate_sets(self.connection):
            return False
        alike = (col(RateSetRow.collection) == rates.collection, col(RateSetRow.consequence) == rates.consequence)
        self.session.exec(update(RateSetRow).where(*alike).values(current=False))
        self.insert_rates(rates)
        return True

    def relink(self) -> None:
        self.flush()
        curves = read_curves(self.connection, "current = 1 AND form_of IS NULL")
        links = link_copies(curves)
        for curve in curves:
            if links.get(curve.id) != curve.same_as:
                self.session.exec(
                    update(CurveRow).where(col(CurveRow.id) == curve.id).values(same_as=links.get(curve.id))
                )

    def log(self, action: str, source: str, added: int, revised: int, note: str = "", time: str = "") -> None:
        time = time or datetime.now(UTC).isoformat(timespec="seconds")
        self._queue(tables.ChangeRow, time=time, action=action, source=source, added=added, revised=revised, note=note)


@contextmanager
def transaction(path: Path) -> Iterator[Writer]:
    """All of the block's changes, or none. Other writers wait their turn."""
    with database_problems(path):
        connection = connect(path, write=True)
        try:
            with Session(create_engine("sqlite://", creator=lambda: connection, poolclass=NullPool)) as session:
                session.connection().exec_driver_sql("BEGIN IMMEDIATE")
                writer = Writer(session, connection)
                yield writer
                writer.flush()
                session.commit()
        finally:
            connection.close()
