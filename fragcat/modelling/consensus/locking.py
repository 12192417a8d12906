"""A consensus in a lock: its points and constants, and the medians that they gave, which hold over a later method."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple
from typing import Any

from fragcat.modelling.consensus.constants import Constants
from fragcat.modelling.consensus.estimates import Consensus, Estimate
from fragcat.modelling.consensus.points import points_record, read_points
from fragcat.select_fc.criteria import Criteria


def consensus_lists(consensus: Consensus, estimates: Iterable[Estimate]) -> dict[str, list[Any]]:
    medians = {estimate.id: estimate.medians_g for estimate in estimates}
    lists = points_record(consensus.points)
    return {"constants": list(astuple(consensus.constants)), "medians": sorted(medians.items()), **lists}


def locked_consensus(lock: Mapping[str, Any], criteria: Criteria) -> Consensus | None:
    """None for a lock from before the consensus."""
    if "points" not in lock:
        return None
    medians = {name: tuple(map(float, values)) for name, values in lock["medians"]}
    return Consensus(read_points(lock), criteria, Constants(*map(float, lock["constants"])), medians)
