"""What differs between two catalogues: their curves and rates, and what they recommend for some building classes."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from fragcat.catalogue.storage.edition import without_revisions
from fragcat.catalogue.store import Catalogue
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.settings import Settings
from fragcat.progress import progress
from fragcat.schema.as_json import as_json
from fragcat.schema.curve import Curve
from fragcat.schema.edition import Edition
from fragcat.schema.geography import find_country
from fragcat.schema.records import curve_record
from fragcat.schema.taxonomy import parse_taxonomy

Records = Mapping[str, Mapping[str, Any]]  # by id
Numbers = dict[str, float]  # such as `complete median (PGA, g)`


@dataclass(frozen=True)
class Change:
    id: str
    change: str  # added, removed, withdrawn or revised
    fields: list[str]  # that were revised


@dataclass(frozen=True)
class Move:
    """A class whose recommendation moved. Of the consensus, it gives the number that changed by the largest share."""

    country: str
    taxonomy: str
    consensus: str  # moved, same, gained or lost
    number: str | None
    old: float | None
    new: float | None
    change: float | None  # new / old - 1
    best: str  # replaced, revised, same, gained or lost
    old_best: str | None
    new_best: str | None


@dataclass(frozen=True)
class Movement:
    old: Edition
    new: Edition
    curves: list[Change]
    rates: list[Change]
    classes: list[Move]
    classes_compared: int


def _curve_records(catalogue: Catalogue) -> Records:
    return {
        curve.id: curve_record(curve) | {"derivation": without_revisions(curve.derivation)}
        for curve in catalogue.where("current = 1")
    }


def _rate_records(catalogue: Catalogue) -> Records:
    return {f"{rates.collection} {rates.consequence}": as_json(rates) for rates in catalogue.rates()}


def _changes(old: Records, new: Records, withdrawn: Iterable[str] = ()) -> list[Change]:
    ways_out = dict.fromkeys(withdrawn, "withdrawn")
    changes = []
    for name in sorted({*old, *new}):
        if name not in new:
            changes.append(Change(name, ways_out.get(name, "removed"), []))
        elif name not in old:
            changes.append(Change(name, "added", []))
        elif old[name] != new[name]:
            fields = [key for key in sorted({*old[name], *new[name]}) if old[name].get(key) != new[name].get(key)]
            changes.append(Change(name, "revised", fields))
    return changes


def _numbers(curve: Curve) -> Numbers:
    numbers = {}
    for state in curve.limit_states:
        numbers[f"{state.name} median ({curve.im}, {curve.im.unit})"] = state.midpoint
        numbers[f"{state.name} dispersion"] = state.dispersion
    return {name: value for name, value in numbers.items() if value}


def _recommended(chooser: Chooser, country: str, taxonomy: str) -> tuple[Numbers, str | None]:
    """The consensus, and the id of the best published curve, as `select` gives them."""
    building, place = parse_taxonomy(taxonomy), find_country(country)
    agreed, best = chooser.agreed(building, place), chooser.choose(building, place, {}).best
    return _numbers(agreed.branches[0][0]) if agreed and agreed.branches else {}, best.id if best else None


def _presence(old: object, new: object) -> str | None:
    if bool(old) == bool(new):
        return None
    return "gained" if new else "lost"


def _move(choosers: list[Chooser], country: str, taxonomy: str, revised: set[str], least: float) -> Move:
    (old, old_best), (new, new_best) = (_recommended(chooser, country, taxonomy) for chooser in choosers)
    shares = {name: new[name] / old[name] - 1 for name in old if name in new}
    number = max(shares, key=lambda name: round(abs(shares[name]), 6), default="")
    change = shares.get(number)
    consensus = _presence(old, new) or ("moved" if change and abs(change) >= least else "same")
    if old_best != new_best:
        best = _presence(old_best, new_best) or "replaced"
    elif new_best in revised:
        best = "revised"
    else:
        best = "same"
    return Move(
        country, taxonomy, consensus, number or None, old.get(number), new.get(number), change, best, old_best, new_best
    )


def _chooser(catalogue: Catalogue, settings: Settings) -> Chooser:
    consensus = Consensus(gather(catalogue, settings.commercial), settings.criteria)
    return Chooser(catalogue.curves(), settings, test_firmness=False, consensus=consensus)


def movement(
    old: Catalogue, new: Catalogue, classes: list[tuple[str, str]], settings: Settings, least: float
) -> Movement:
    """`classes` are countries and taxonomies. A consensus has moved if a median or dispersion changed by `least`."""
    curves = _changes(_curve_records(old), _curve_records(new), new.withdrawals())
    moves = []
    if classes:
        choosers = [_chooser(old, settings), _chooser(new, settings)]
        revised = {change.id for change in curves}
        for country, taxonomy in progress(classes, "Comparing", len(classes)):
            move = _move(choosers, country, taxonomy, revised, least)
            if (move.consensus, move.best) != ("same", "same"):
                moves.append(move)
    moves.sort(key=lambda move: (move.consensus not in ("gained", "lost"), -abs(move.change or 0)))
    rates = _changes(_rate_records(old), _rate_records(new))
    return Movement(old.edition(), new.edition(), curves, rates, moves, len(classes))
