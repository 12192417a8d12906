"""The points that a catalogue gives the consensus, with the shipped ones for the collections that it lacks.

The shipped points also stand for a collection that is there unchanged, which spares reading its curves.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fragcat.catalogue.standing import all_with_standing
from fragcat.modelling.consensus.points import Point, points_record, read_points, summarise
from fragcat.schema.as_json import json_lines
from fragcat.schema.curve import Curve
from fragcat.schema.licences import forbids_commercial_use
from fragcat.schema.records import digest

if TYPE_CHECKING:
    from fragcat.catalogue.store import Catalogue

SHIPPED = Path(__file__).parent / "data" / "points.json"


@cache
def _shipped() -> tuple[dict[str, str], list[Point]]:
    record = json.loads(SHIPPED.read_text(encoding="utf-8"))
    return record["collections"], read_points(record)


def _fingerprints(catalogue: "Catalogue") -> dict[str, str]:
    """Of each collection that the catalogue has or had."""
    digests: dict[str, list[str]] = defaultdict(list)
    for collection, current, curve_digest in catalogue.sql("SELECT collection, current, digest FROM curve"):
        digests[collection] += [curve_digest] if current else []
    return {collection: digest({"curves": sorted(listed)}) for collection, listed in digests.items()}


def _in_order(points: Iterable[Point]) -> list[Point]:
    """Whichever way they came, so that the sums are the same."""
    return sorted(points, key=lambda point: (point.source.study.id, point.source.study.places, point.features))


def _points(curves: Iterable[Curve], commercial: bool, shipped: Collection[str]) -> list[Point]:
    """Of two copies of a curve, the one that allows commercial use counts."""
    closed = cache(forbids_commercial_use)
    allowed = [curve for curve in curves if not (commercial and closed(curve.study.licence))]
    return summarise(sorted(all_with_standing(allowed), key=lambda curve: closed(curve.study.licence)), shipped)


def _other_curves(catalogue: "Catalogue", served: list[str]) -> list[Curve]:
    """Those of other collections, without copies of the served ones' curves."""
    in_served = "collection IN (SELECT value FROM json_each(?))"
    copies = f"SELECT same_as FROM curve WHERE current = 1 AND same_as IS NOT NULL AND {in_served}"
    condition = f"current = 1 AND form_of IS NULL AND NOT {in_served} AND coalesce(same_as, '') NOT IN ({copies})"
    return catalogue.where(condition, [json.dumps(served)] * 2)


def gather(
    catalogue: "Catalogue | None", commercial: bool = False, keep: Callable[[Curve], bool] = bool
) -> list[Point]:
    """From the curves that `keep` allows. With no catalogue, the points are those of a new install."""
    shipped_prints, shipped = _shipped()
    prints = _fingerprints(catalogue) if catalogue else {}
    served = [name for name, fingerprint in shipped_prints.items() if prints.get(name, fingerprint) == fingerprint]
    points = [point for point in shipped if point.source.collection in served and keep(point.source.curve)]
    if catalogue:
        points += _points(filter(keep, _other_curves(catalogue, served)), commercial, shipped_prints)
    return _in_order(points)


def shipped_text(catalogue: "Catalogue", collections: Iterable[str]) -> str:
    """The file of shipped points, from those of these collections that allow commercial use."""
    names = set(collections)
    curves = [
        curve for curve in catalogue.curves() if curve.collection.removesuffix("-literature") in names
    ]  # ESRM20's
    closed = {curve.collection for curve in curves if forbids_commercial_use(curve.study.licence)}
    curves = [curve for curve in curves if curve.collection not in closed]
    prints = _fingerprints(catalogue)
    start: dict[str, Any] = {"collections": {curve.collection: prints[curve.collection] for curve in curves}}
    return json_lines(start, points_record(_in_order(_points(curves, True, start["collections"]))))
