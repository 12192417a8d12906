"""Curves for classes that a model's folder lacks, by the settings in its lock."""

import tempfile
from collections.abc import Callable, Collection
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fragcat.errors import InvalidInput, listening
from fragcat.modelling.assembly import assemble, build_model
from fragcat.modelling.consensus.locking import locked_consensus
from fragcat.modelling.model import Model
from fragcat.modelling.model_files import model_files
from fragcat.modelling.settings import CONSENSUS, Settings
from fragcat.reading import ledger
from fragcat.reading.inputs import read_json
from fragcat.risk.collapse import NEVER
from fragcat.risk.fragility import Branch, Fragility, read_unpriced
from fragcat.risk.origins import Key
from fragcat.schema.curve import Curve
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.traits import kind_of

if TYPE_CHECKING:
    from fragcat.catalogue.store import Catalogue


def _no_pins(name: str) -> Curve:
    raise KeyError(name)


def _model(lock: Path, classes: Collection[Key], catalogue: Callable[[], "Catalogue"]) -> Model:
    """A pin or a fallback was chosen for the buildings as they are, so neither holds for the new classes."""
    record: Any = read_json(lock)
    try:
        settings = replace(Settings.from_record(record["settings"]), pins={}, fallback=None)
        consensus = locked_consensus(record, settings.criteria)
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InvalidInput(f"{lock} is not as fragcat wrote it; restore the file.") from None
    counts = dict.fromkeys(classes, 1.0)
    kinds = {kind_of(parse_taxonomy(taxonomy)) for _, taxonomy in classes}
    if settings.combine == CONSENSUS and consensus and kinds <= set(consensus.medians.surface.kinds):
        return assemble(counts, settings, [], _no_pins, consensus=consensus)
    return build_model(catalogue(), counts, settings, consensus)


def _as_a_run_reads(model: Model) -> Fragility:
    """Through its files, so that the curves are the very ones that `fragcat model` would give a run."""
    files, _ = model_files(model)
    with tempfile.TemporaryDirectory() as folder, ledger.keeping({}):
        for name, text in files.items():
            if "/" not in name:
                Path(folder, name).write_bytes(text.encode())
        return read_unpriced(Path(folder))


def with_classes(
    fragility: Fragility, path: Path, classes: Collection[Key], catalogue: Callable[[], "Catalogue"]
) -> tuple[Fragility, dict[Key, list[str]]]:
    """The curves with those of `classes`, as far as any can be had; and the model's warnings on each new class."""
    mapping: dict[Key, tuple[Branch, ...]] = dict(fragility.mapping)
    warnings = {}
    origins = fragility.origins
    lacking = [key for key in classes if not fragility.branches(*key)]
    if origins and lacking:
        keys = {(country or origins.country, taxonomy): (country, taxonomy) for country, taxonomy in lacking}
        with listening():
            model = _model((path if path.is_dir() else path.parent) / "model.lock", keys, catalogue)
            built = _as_a_run_reads(model) if model.covered else fragility
        for each in model.covered:
            key = keys[each.country, each.taxonomy]
            mapping[key] = built.branches(each.country, each.taxonomy)
            warnings[key] = list(each.choice.warnings)
    if any(branch.collapse for branches in mapping.values() for branch in branches):
        mapping = {
            key: tuple(replace(branch, collapse=branch.collapse or NEVER) for branch in branches)
            for key, branches in mapping.items()
        }
    return replace(fragility, mapping=mapping, origins=None), warnings
