"""A model's rates: those that its lock keeps, and those of each curve for the engines."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from fragcat.catalogue.limits_of_use import gives_true_collapse
from fragcat.catalogue.loss_category import STRUCTURAL
from fragcat.exposure.consequences.loss_ratios import as_consequences
from fragcat.exposure.consequences.rate_sources import TREQ, Stored, named_rates, with_stored_counts
from fragcat.exposure.consequences.rates import BUILDING, COUNTS, NEAREST, OPENQUAKE_NAMES, Rates, Subject, first_served
from fragcat.modelling.settings import Settings

if TYPE_CHECKING:
    from fragcat.modelling.model import Model


class CurveRates(NamedTuple):
    """By curve id: the loss ratios, and under OpenQuake's names the rates of people and collapse."""

    losses: dict[str, list[float]]
    counts: dict[str, dict[str, list[float]]]
    changes: list[str]
    citation: str  # of the loss ratios


def building_losses(sources: Iterable[Rates]) -> list[Rates]:
    return [rates for rates in sources if rates.stake in (BUILDING, STRUCTURAL)]


def _for_classes(rates: Rates, taxonomies: Sequence[str]) -> Rates:
    """Only the rows of a published table that serve these classes; each class still finds the same one."""
    if rates.rule != NEAREST:
        return rates
    rows = {rates.serve(Subject(taxonomy, "", {})).row for taxonomy in taxonomies}
    return replace(rates, rows={name: row for name, row in rates.rows.items() if name in rows})


def with_catalogue_rates(settings: Settings, stored: Stored, taxonomies: Sequence[str]) -> Settings:
    """Settings that hold every rate themselves, so that neither the lock nor a run needs the catalogue."""
    if not settings.rates:
        return settings
    sources = list(settings.rates)
    if settings.treq_losses:
        own = [rates for rates in sources if rates.stake != BUILDING]
        sources = own + named_rates(TREQ, stored)
        settings = replace(settings, consequences=as_consequences(building_losses(sources)[0]), treq_losses=False)
    sources = [_for_classes(rates, taxonomies) for rates in with_stored_counts(sources, stored, settings.states)]
    return replace(settings, rates=[rates for rates in sources if rates.rows])


def _by_curve(model: "Model", sources: Sequence[Rates]) -> tuple[dict[str, list[float]], list[str]]:
    """The rates of the largest class that uses each curve, and the curves whose classes differ in them."""
    by_curve: dict[str, list[float]] = {}
    shared: dict[str, None] = {}
    for each in model.covered:  # largest first
        for curve, _ in each.choice.branches:
            subject = Subject(each.taxonomy, curve.id, {}, gives_true_collapse(curve))
            source, (row, _) = first_served(sources, subject)
            if row is None:
                return {}, []
            rates = source.for_subject(subject, row, model.settings.states)
            if by_curve.setdefault(curve.id, rates) != rates:
                shared[curve.id] = None
    return by_curve, list(shared)


def curve_rates(model: "Model") -> CurveRates:
    settings = model.settings
    if not settings.rates:
        losses = {curve.id: settings.consequences.ratios(settings.states, curve.id) for curve in model.curves}
        return CurveRates(losses, {}, [], settings.consequences.citation)
    losses, shared = _by_curve(model, building_losses(settings.rates))
    counts, changes = {}, []
    for stake in COUNTS:
        sources = [rates for rates in settings.rates if rates.stake == stake]
        by_curve, also_shared = _by_curve(model, sources) if sources else ({}, [])
        shared += also_shared
        if by_curve:
            counts[OPENQUAKE_NAMES[stake]] = by_curve
        elif sources:
            changes.append(f"OpenQuake: no rates of {stake} were written, because some classes have none.")
    if shared:
        changes.append(
            f"OpenQuake: {len(set(shared)):,} curves serve classes whose consequences differ, and take those of their "
            "largest class. `fragcat risk` and its jobs keep each class's own."
        )
    licensed = sorted({f"{rates.citation}, under {rates.licence}" for rates in settings.rates if rates.licence})
    changes += [f"The folder holds rates from {credit}." for credit in licensed]
    return CurveRates(losses, counts, changes, building_losses(settings.rates)[0].citation)
