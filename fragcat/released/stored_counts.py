"""The catalogue's rates of people, which runs took by default before rates were built in."""

from collections.abc import Sequence

from fragcat.exposure.consequences.rate_sources import Stored, from_catalogue, preferring
from fragcat.exposure.consequences.rates import COUNTS, Rates


def with_stored_counts(sources: Sequence[Rates], stored: Stored | None, states: Sequence[str]) -> list[Rates]:
    counts = [from_catalogue(each) for each in (stored() if stored else ()) if each.consequence in COUNTS]
    return preferring(sources, [rates for rates in counts if rates.fits(states)])
