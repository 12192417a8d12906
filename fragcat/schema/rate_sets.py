"""Published consequence rates, as the catalogue holds them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypedDict

CONSEQUENCES = ("loss", "deaths", "injured", "displaced", "collapsed")


class Basis(TypedDict):
    """The columns, currency and sources behind a run's money and people."""

    value_columns: list[str]
    currency: str | None
    occupants_column: str | None
    people_columns: dict[str, str]  # by outcome
    sources: list[str]
    rate_match: dict[str, dict[str, float]]  # by outcome: the shares with an exact, near or proxy rate, or none


@dataclass(frozen=True)
class RateSet:
    """One consequence of one collection: for each building class, the share affected in each damage state."""

    collection: str
    consequence: str
    citation: str
    licence: str
    url: str
    states: tuple[str, ...]
    by_class: dict[str, tuple[float, ...]]


def read_rate_set(record: Mapping[str, Any]) -> RateSet:
    """From its JSON. A record that fragcat cannot have written raises ValueError, KeyError or TypeError."""
    states = tuple(map(str, record["states"]))
    by_class = {str(name): tuple(map(float, rates)) for name, rates in record["by_class"].items()}
    if record["consequence"] not in CONSEQUENCES or not by_class:
        raise ValueError("no such set of rates")
    if not all(len(rates) == len(states) and all(0 <= rate <= 1 for rate in rates) for rates in by_class.values()):
        raise ValueError("each damage state needs a rate from 0 to 1")
    collection, consequence, citation, licence, url = (
        str(record[name]) for name in ("collection", "consequence", "citation", "licence", "url")
    )
    return RateSet(collection, consequence, citation, licence, url, states, by_class)
