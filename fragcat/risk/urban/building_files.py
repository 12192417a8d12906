"""The rows that the urban methods write for each building."""

from collections.abc import Mapping

import numpy as np

from fragcat.reading.tabular import Table
from fragcat.risk.outputs import Labels, Outputs
from fragcat.schema.probability import Floats
from fragcat.shaking.sites import coordinates


def write_buildings(
    files: Outputs | None, table: Table, labels: Labels, numbers: Mapping[str, Floats], mapped: str
) -> None:
    """`mapped` names the column that colours the map. The places are checked even when nothing is written."""
    places = coordinates(table) if "lon" in table else None
    if files:
        files.add(labels, numbers, places)
        files.add_to_map(places, numbers[mapped], np.ones(len(table)))
