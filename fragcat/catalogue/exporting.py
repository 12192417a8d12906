"""Chosen curves as the files of a format, with their citations and licences."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fragcat.catalogue.formats import native, nrml, pelicun, table
from fragcat.catalogue.quality import insist
from fragcat.catalogue.reshaping import for_openquake, for_pelicun, on_scale
from fragcat.catalogue.stated_range import has_range, held_note, is_held, unheld_note
from fragcat.errors import InvalidInput, excerpt
from fragcat.files import refuse_existing, write_file
from fragcat.schema.curve import Curve
from fragcat.schema.licences import forbids_commercial_use
from fragcat.schema.notes import Note

if TYPE_CHECKING:
    from fragcat.catalogue.store import Catalogue

SUFFIXES = {"openquake": ".xml", "csv": ".csv", "json": ".json", "pelicun": ".csv"}


@dataclass
class Export:
    """The text of each file by its suffix, and what had to change on the way."""

    files: dict[str, str]
    changes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class ExportReport:
    format: str
    curves: list[str]
    files: list[str]
    licences: list[str]
    changes: list[str]


def _openquake_export(curves: Sequence[Curve]) -> Export:
    """The one file lists the changes too, so that they go wherever it goes."""
    shaped = []
    changes: list[str] = []
    for curve in curves:
        fitted, change = for_openquake(curve, uncross=False)
        shaped.append(fitted)
        if change:
            changes.append(Note("curve_reshaped", change))
        if is_held(curve):
            changes.append(held_note(curve))
        elif has_range(curve):
            changes.append(unheld_note(curve, "OpenQuake"))
    held = {curve.id for curve in curves if is_held(curve)}
    return Export({".xml": nrml.write(shaped, held, changes)}, changes)


def pelicun_export(curves: Sequence[Curve], whole_buildings: bool = True) -> Export:
    """`whole_buildings` is false where a curve's quantity is its weight in a class, which must not be rounded up."""
    pairs = [for_pelicun(curve) for curve in curves]
    shaped = [curve for curve, _ in pairs]
    changes: list[str] = [Note("curve_reshaped", change) for _, change in pairs if change]
    for kind in sorted({curve.im.kind for curve in curves} - set(pelicun.BUILT_IN_DEMANDS)):
        changes.append(
            Note("engine_lacks_measure", f"pelicun does not know {kind}; declare it with the option CustomDemandTypes.")
        )
    return Export({".csv": pelicun.write(shaped), ".json": pelicun.write_description(shaped, whole_buildings)}, changes)


def export_curves(curves: Sequence[Curve], format: str, *, allow_blocked: bool = False) -> Export:
    if format not in SUFFIXES:
        raise InvalidInput(
            f"{excerpt(format)} is no format that fragcat writes; choose {', '.join(SUFFIXES)}.", "format"
        )
    # These two carry the flags along, so they may hold a blocked curve.
    if format == "csv":
        return Export({".csv": table.write(curves)})
    if format == "json":
        return Export({".json": native.write(curves)})
    for curve in curves:
        insist(curve, allow_blocked)
        if format == "openquake" and not nrml.engine_knows(curve.im):
            raise InvalidInput(
                f"OpenQuake has no measure {curve.im}; export {curve.id} as CSV or JSON, or use `model --convert`."
            )
    if format == "openquake":
        return _openquake_export(curves)
    export = pelicun_export(curves)
    export.changes += [unheld_note(curve, "pelicun") for curve in curves if has_range(curve)]
    return export


def _chosen_curves(catalogue: "Catalogue", names: Sequence[str], commercial: bool) -> list[Curve]:
    distinct = {(curve.id, curve.revision): curve for curve in map(catalogue.get, names)}
    curves = list(distinct.values())
    if not curves or len({curve.id for curve in curves}) < len(curves):
        raise InvalidInput("Give one or more curves, and one revision of each.", "curves")
    for curve in curves:
        if commercial and forbids_commercial_use(curve.study.licence):
            raise InvalidInput(
                f"{curve.id} is under {curve.study.licence}, which forbids commercial use; leave it out."
            )
    return curves


def _main_file(out: str | os.PathLike[str], format: str) -> Path:
    """`out` itself or, where it means a folder, a file in it. pelicun's two files go in one unless a CSV is named."""
    path = Path(out)
    is_folder = path.is_dir() or os.fspath(out).endswith(("/", os.sep))
    if is_folder or (format == "pelicun" and path.suffix.lower() != ".csv"):
        return path / f"fragility{SUFFIXES[format]}"
    return path


def save_export(
    catalogue: "Catalogue",
    names: Sequence[str],
    out: str | os.PathLike[str],
    format: str,
    *,
    scale: str | None = None,
    allow_blocked: bool = False,
    commercial: bool = False,
    overwrite: bool = False,
) -> ExportReport:
    """Write the named curves. If the name of any file is taken, none is written."""
    curves = _chosen_curves(catalogue, names, commercial)
    scaled = [on_scale(curve, scale) for curve in curves] if scale else curves
    export = export_curves(scaled, format, allow_blocked=allow_blocked)
    main_file = _main_file(out, format)
    texts = {}
    for suffix, text in export.files.items():
        file = main_file if suffix == SUFFIXES[format] else main_file.with_suffix(suffix)
        refuse_existing(file, overwrite)
        texts[file] = text
    for file, text in texts.items():
        write_file(file, text, overwrite)
    return ExportReport(
        format=format,
        curves=[curve.id for curve in curves],
        files=[str(file) for file in texts],
        licences=sorted({curve.study.licence for curve in curves}),
        changes=export.changes,
    )
