"""The collections that ship with fragcat: a folder under `data/builtin` each, with `study.toml` and `curves.csv`."""

import hashlib
from dataclasses import replace
from functools import cache
from pathlib import Path

from fragcat.catalogue.storage.rows import read_withdrawals
from fragcat.errors import InvalidInput
from fragcat.schema.curve import Curve

FOLDER = Path(__file__).parent / "data" / "builtin"


@cache
def names() -> tuple[str, ...]:
    return tuple(sorted(study.parent.name for study in FOLDER.glob("*/study.toml")))


def fingerprint() -> str:
    content = b"".join(file.read_bytes() for file in sorted(FOLDER.glob("*/*")))
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()[:20]


def curves() -> list[Curve]:
    return list(_read(fingerprint()))


@cache
def _read(content: str) -> list[Curve]:
    """Once for each `content`, however many catalogues a program makes."""
    from fragcat.catalogue.formats import table
    from fragcat.catalogue.quality import assessed
    from fragcat.reading.inputs import located, read_toml
    from fragcat.schema.records import read_study

    shipped = []
    for name in names():
        with located(FOLDER / name / "study.toml"):
            study = read_study(read_toml(FOLDER / name / "study.toml"))
        for entry in table.read(FOLDER / name / "curves.csv"):
            if not entry.curves:
                raise InvalidInput(entry.reason)
            shipped += [assessed(replace(curve, study=study, collection=name)) for curve in entry.curves]
    return shipped


def install(path: Path) -> None:
    """Bring a catalogue's built-in curves to this release's. Users cannot write to these collections."""
    from fragcat.catalogue.storage.writing import transaction

    shipped = curves()
    with transaction(path) as writer:
        rows = writer.connection.execute("SELECT id, collection FROM curve WHERE current = 1").fetchall()
        theirs = {curve_id for curve_id, collection in rows if collection not in names()}
        for dropped in {row[0] for row in rows} - theirs - {curve.id for curve in shipped}:
            writer.retire(dropped)
        left_alone = theirs.union(read_withdrawals(writer.connection))
        outcome = writer.add(curve for curve in shipped if curve.id not in left_alone)
        writer.log("built-in", ", ".join(names()), len(outcome.added), len(outcome.revised), fingerprint())
