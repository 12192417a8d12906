"""The consensus as it would have been without one earthquake: neither its studies nor its constants have seen it."""

from collections.abc import Callable

from fragcat.catalogue.store import Catalogue
from fragcat.evidence.earthquakes import same_earthquake
from fragcat.modelling.consensus.constants import Constants, shipped_constants
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.schema.curve import Curve
from fragcat.select_fc.criteria import Criteria


def constants_without(earthquake: str) -> Constants:
    shipped = shipped_constants()
    return shipped[next((name for name in shipped if name and same_earthquake(name, earthquake)), "")]


def fair_consensus(
    catalogue: Catalogue | None, criteria: Criteria, earthquake: str, is_fair: Callable[[Curve], bool]
) -> Consensus:
    """`is_fair` says which curves it may learn from. With no catalogue, it is that of a new install."""
    return Consensus(gather(catalogue, criteria.commercial, is_fair), criteria, constants_without(earthquake))
