"""The local weaknesses that a RE.SIS.TO survey records."""

from pathlib import Path

import numpy as np

from fragcat.fitting.inputs import tables
from fragcat.fitting.methods.resisto import CLASSES, LocalWeakness
from fragcat.reading.tabular import read_table

DEFAULT_DOWNGRADE = 1  # ours: the thesis leaves the number of classes to the surveyor
NO_WEAKNESS = (*tables.NO, "none", "-")


def read_local_weaknesses(path: Path) -> dict[str, LocalWeakness]:
    """By building, from the columns local_weakness and downgrade. Any floor may give them; the largest downgrade counts."""
    table = read_table(path, ("building",))
    descriptions = table.texts("local_weakness")
    described = np.array([text.lower() not in NO_WEAKNESS for text in descriptions])
    steps = table.numbers("downgrade", blank=np.nan, least=0, most=len(CLASSES) - 1)
    table.require(np.isnan(steps) | (steps == steps.round()), "downgrade", "give a whole number of classes, 0 to 4")
    steps = np.where(np.isnan(steps), np.where(described, DEFAULT_DOWNGRADE, 0), steps)
    weaknesses = {}
    for building, rows in tables.groups(table, "building").items():
        texts = dict.fromkeys(descriptions[row] for row in rows if described[row])
        downgrade = int(steps[rows].max())
        if texts or downgrade:
            weaknesses[building] = LocalWeakness("; ".join(texts) or "not described", downgrade)
    return weaknesses
