"""The lock file: settings, classes, choices and curve revisions, from which a model is rebuilt byte for byte."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections.first_reading import COLLECTION, first_reading
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput, warn
from fragcat.modelling.assembly import assemble
from fragcat.modelling.consensus.locking import consensus_lists, locked_consensus
from fragcat.modelling.model import Model
from fragcat.modelling.model_edition import locked_edition
from fragcat.modelling.settings import Settings
from fragcat.reading.inputs import first_text, is_workbook, read_json
from fragcat.schema.as_json import as_json, json_lines
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.version import __version__

NAME, FORMAT, VERSION = "model.lock", "fragcat-model-lock", 3  # version 2 adds blends, and 3 the consensus


def checksums(files: Mapping[str, str]) -> dict[str, str]:
    return {name: hashlib.sha256(text.encode()).hexdigest() for name, text in sorted(files.items())}


def lock_text(model: Model, files: Mapping[str, str]) -> str:
    """JSON, with a class or a curve on each line so that two locks can be compared."""
    start = {
        "format": FORMAT,
        "version": VERSION,
        "fragcat": __version__,
        "settings": model.settings.record(),
        "files": checksums(files),
    }
    if model.edition:
        start["catalogue"] = as_json(model.edition)
    start["named"] = {name: curve.digest for name, curve in model.named.items()}
    curves = {curve.digest: curve for curve in (*model.pool, *model.named.values())}
    ranked = {curve.digest for curve in model.pool}
    lists: dict[str, list[Any]] = {
        "classes": [
            [c.country, c.taxonomy, c.buildings, [curve.digest for curve in c.choice.sources]] for c in model.classes
        ],
        "curves": [[c.id, c.revision, c.digest, c.same_as, c.digest in ranked] for c in curves.values()],
    }
    if model.consensus:
        lists |= consensus_lists(model.consensus, filter(None, (each.choice.estimate for each in model.classes)))
    return json_lines(start, lists)


def is_lock(path: Path) -> bool:
    return not is_workbook(path) and FORMAT in first_text(path)[:200]


def _stored(catalogue: Catalogue, digests: set[str]) -> list[Curve]:
    stored = catalogue.where("digest IN (SELECT value FROM json_each(?))", [json.dumps(list(digests))])
    missing = digests - {curve.digest for curve in stored}
    if missing:
        earlier = map(first_reading, catalogue.where("collection = ?", [COLLECTION]))
        stored += [curve for curve in earlier if curve.digest in missing]
    return stored


def rebuild(catalogue: Catalogue, path: Path) -> tuple[Model, dict[str, str]]:
    """The locked model, and the checksums that its files had. Curves are found by content, on any machine."""
    lock: Any = read_json(path)
    try:
        if lock["version"] > VERSION:
            raise InvalidInput(f"{path} was written by a newer fragcat, {lock['fragcat']}; upgrade fragcat.")
        wanted = {
            digest: (name, revision, same_as, ranked) for name, revision, digest, same_as, ranked in lock["curves"]
        }
        stored = _stored(catalogue, set(wanted))
        found = {c.digest: replace(c, revision=wanted[c.digest][1], same_as=wanted[c.digest][2]) for c in stored}
        needed = {digest for *_, digests in lock["classes"] for digest in digests} | set(lock["named"].values())
        missing = sorted(f"{wanted[digest][0]}@{wanted[digest][1]}" for digest in needed - found.keys())
        if missing:
            raise InvalidInput(
                f"{path} needs {len(missing)} curves that this catalogue lacks in that revision, such as "
                f"{', '.join(missing[:3])}; import their collections, or give the catalogue that built the model."
            )
        absent = len(wanted) - len(found)
        if absent:
            warn(
                Note(
                    "lock_curves_absent",
                    f"{absent} curves that were ranked but not chosen are not in this catalogue, so the report will differ.",
                )
            )
        settings = Settings.from_record(lock["settings"])
        model = assemble(
            {(country, taxonomy): number for country, taxonomy, number, _ in lock["classes"]},
            settings,
            [found[digest] for digest, (*_, ranked) in wanted.items() if ranked and digest in found],
            lambda name: found[lock["named"][name]],
            {
                (country, taxonomy): [found[digest] for digest in digests]
                for country, taxonomy, _, digests in lock["classes"]
            },
            locked_consensus(lock, settings.criteria),
        )
        withdrawn = catalogue.withdrawals()
        for curve in model.sources:
            if curve.id in withdrawn:
                warn(
                    Note(
                        "lock_curve_withdrawn",
                        f"The lock uses {curve.id}: {withdrawn[curve.id].message}. Build the model anew to replace it.",
                    )
                )
        return replace(model, edition=locked_edition(lock)), dict(lock["files"])
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InvalidInput(f"{path} is not as fragcat wrote it; restore the file.") from None
