"""Importing every public collection, each in a transaction of its own."""

from dataclasses import dataclass, field

from fragcat.catalogue.collections.public import collections
from fragcat.catalogue.intake.import_report import ImportReport
from fragcat.catalogue.intake.importing import import_source
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput
from fragcat.schema.licences import forbids_commercial_use


@dataclass
class AllImports:
    """Every collection is in one of the three, by its name; the last two give the reason."""

    imported: dict[str, ImportReport] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    failed: dict[str, str] = field(default_factory=dict)


def import_all(catalogue: Catalogue, *, commercial: bool = False, strict: bool = False) -> AllImports:
    outcome = AllImports()
    for name, collection in collections().items():
        if commercial and forbids_commercial_use(collection.licence):
            outcome.left_out[name] = f"Its licence, {collection.licence}, forbids commercial use."
            continue
        try:
            # Naming the repository keeps a local folder of the same name from being read in its place.
            outcome.imported[name] = import_source(
                catalogue, name, repository=collection.repository, commercial=commercial, strict=strict
            )
        except InvalidInput as problem:
            outcome.failed[name] = str(problem)
    return outcome
