"""A model's rates: those that its lock keeps."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from fragcat.catalogue.loss_category import STRUCTURAL
from fragcat.exposure.consequences.loss_ratios import as_consequences
from fragcat.exposure.consequences.people_rates import filled_in, with_built_in
from fragcat.exposure.consequences.rate_sources import TREQ, Stored, named_rates
from fragcat.exposure.consequences.rates import BUILDING, NEAREST, Rates, Subject
from fragcat.modelling.settings import Settings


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
    if not settings.rates and not settings.treq_losses:
        return settings
    sources = list(settings.rates)
    if settings.treq_losses:
        priced = bool(building_losses(sources))
        sources = filled_in(sources, [rates for rates in named_rates(TREQ, stored) if not (priced and rates.is_money)])
        settings = replace(settings, consequences=as_consequences(building_losses(sources)[0]), treq_losses=False)
    sources = [_for_classes(rates, taxonomies) for rates in with_built_in(sources, settings.states)]
    return replace(settings, rates=[rates for rates in sources if rates.rows])
