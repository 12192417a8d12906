"""Putting curves that fragcat derived into the catalogue."""

from collections.abc import Sequence
from dataclasses import replace

from fragcat.catalogue.formats.entry import Entry
from fragcat.catalogue.standing import parent_names, surveys_in, with_standing
from fragcat.catalogue.store import Catalogue
from fragcat.errors import warn
from fragcat.reading.ledger import check_mapping
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note
from fragcat.schema.records import curve_record, read_curve


def _with_inheritance(catalogue: Catalogue, curve: Curve) -> Curve:
    """A curve has seen the surveys that its parents saw, and stands no better than they do."""
    names = set(parent_names(curve))
    revisions = (each for name in sorted(names) for each in catalogue.revisions(name.partition("@")[0]))
    parents = [each for each in revisions if f"{each.id}@{each.revision}" in names]
    surveys = {checksum for parent in parents for checksum in surveys_in(parent)}
    if surveys:
        curve = replace(curve, derivation=curve.derivation | {"surveys": sorted(surveys | surveys_in(curve))})
    return with_standing(curve, parents)


def save_curves(catalogue: Catalogue, curves: Sequence[Curve]) -> list[str]:
    """Store all of the curves or none, warn of flags and revisions, and give the ids."""
    from fragcat.catalogue.intake.importing import store_entries

    check_mapping()
    curves = [_with_inheritance(catalogue, curve) for curve in curves]
    checked = [read_curve(curve_record(curve)) for curve in curves]  # as an imported curve is
    entries = [Entry(curve.name, curve.name, (curve,)) for curve in checked]
    stored = store_entries(catalogue, entries, checked[0].derivation["method"], strict=True, action="save")
    for flagged in stored.flagged:
        status = "blocked" if flagged.blocking else "flagged"
        warn(Note("curve_flagged", f"{flagged.id} is {status}: {flagged.reason}.", 1))
    for curve_id in stored.revised_ids:
        warn(Note("curve_revised", f"{curve_id} was in the catalogue already; this is its next revision."))
    return list(stored.ids)
