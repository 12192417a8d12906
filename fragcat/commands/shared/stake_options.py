"""The options that say what is at stake in a run, with the catalogue's rates behind them."""

import os
from collections.abc import Sequence
from functools import partial

from fragcat.catalogue.storage.stored_rates import current_rates
from fragcat.errors import CatalogueError, warn
from fragcat.exposure.consequences.rate_sources import Names
from fragcat.exposure.consequences.stakes import StakeOptions
from fragcat.schema.notes import Note
from fragcat.schema.rate_sets import RateSet


def _stored(db: str | os.PathLike[str] | None) -> list[RateSet]:
    """A run needs no catalogue, so a fault in one that the user did not name does not stop it."""
    if db and not os.path.exists(os.path.expanduser(db)):
        warn(Note("catalogue_rates_unread", f"There is no catalogue {db}, so it gave no rates."))
    try:
        return current_rates(db)
    except CatalogueError as problem:
        if db:
            raise
        warn(Note("catalogue_rates_unread", f"The catalogue's rates were not read: {problem}"))
        return []


def stake_options(
    consequences: Names = None,
    value: str | Sequence[str] | None = None,
    occupants: str | None = None,
    db: str | os.PathLike[str] | None = None,
) -> StakeOptions:
    return StakeOptions(consequences or (), value or (), occupants, db, partial(_stored, db))
