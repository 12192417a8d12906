"""The assets of a job, with the curves and the rates of each."""

from collections.abc import Sequence
from dataclasses import dataclass

from fragcat.exposure.consequences.stakes import Stake
from fragcat.risk.fragility import Branch
from fragcat.schema.probability import Floats, Indices


@dataclass(frozen=True)
class Group:
    """Assets that share their curves and their rates."""

    taxonomy: str
    branches: tuple[Branch, ...]
    rates: list[Floats]  # for each branch: stakes by damage states
    country: str = ""  # as the exposure gives it, or else that of the model


@dataclass(frozen=True)
class Contents:
    """`labels` and the arrays have a row for each asset."""

    states: tuple[str, ...]
    stakes: Sequence[Stake]
    currency: str | None
    groups: list[Group]
    labels: dict[str, list[str]]  # id, taxonomy and the tags
    places: tuple[Floats, Floats] | None
    group_of: Indices
    sites: Indices
    buildings: Floats
    amounts: Floats  # a column for each stake
