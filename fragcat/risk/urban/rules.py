"""The table that gives a building its class, or a mix of classes, by its year, storeys and material."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fragcat.exposure.classes import splitting
from fragcat.exposure.classes.materials import KINDS, UNSTATED
from fragcat.reading.tabular import Table, read_table
from fragcat.schema.probability import Floats
from fragcat.schema.taxonomy import parse_taxonomy

GRANADA = Path(__file__).parent / "data" / "granada.csv"  # the table of Pérez-Docampo et al. 2023
IBERIA = GRANADA.with_name("iberia.csv")  # the default
BUILT_IN = {"iberia": IBERIA, "granada": GRANADA}
STATES = ("slight", "moderate", "extensive", "complete")


def within(table: Table, name: str, values: Floats) -> NDArray[np.bool_]:
    """For each value and each row, whether it lies between the row's `name_min` and `name_max`. Empty is open."""
    low, high = splitting.bounds(table, name)
    return (values[:, None] >= low) & (values[:, None] <= high)


@dataclass(frozen=True)
class Capacities:
    """A value per rule."""

    strength: Floats  # γ1 γ2 c: ultimate base shear over the weight of the first mode's mass
    dispersion: Floats
    yield_drift: Floats
    thresholds: Floats  # roof drifts, a column per state


class Rules:
    def __init__(self, path: Path) -> None:
        table = read_table(path, ("class", "taxonomy", "year_min", "year_max", "storeys_min", "storeys_max"))
        self.path = path
        self.table = table
        self.classes = table.texts("class", True)
        self.taxonomies = table.texts("taxonomy", True)
        parsed = [parse_taxonomy(text[:1000]) for text in self.taxonomies]
        table.require(
            np.array([bool(taxonomy.material) and not taxonomy.storeys for taxonomy in parsed]),
            "taxonomy",
            "give a material, and no height",
        )
        self.materials = [set(cell.lower().split()) for cell in table.texts("material")]  # empty is any
        table.require(
            np.array([listed <= set(KINDS) for listed in self.materials]),
            "material",
            f"leave it empty, or give some of these with spaces between: {', '.join(KINDS)}",
        )
        self.share = splitting.read_shares(table)
        strength = (
            table.numbers("coefficient", positive=True, most=2)
            * table.numbers("gamma_1", positive=True)
            * table.numbers("gamma_2", positive=True)
        )
        drifts = {name: table.numbers(name, positive=True, most=0.2) for name in ("yield_drift", *STATES)}
        for milder, worse in pairwise(STATES):
            table.require(drifts[worse] > drifts[milder], worse, f"it must be above {milder}")
        thresholds = np.column_stack([drifts[name] for name in STATES])
        self.capacities = Capacities(
            strength, table.numbers("dispersion", least=0, most=1), drifts["yield_drift"], thresholds
        )

    def for_material(self, material: str) -> list[bool]:
        """Whether each rule takes buildings of that material."""
        return [not listed or material in listed for listed in self.materials]

    def shares(self, years: Floats, storeys: Floats, materials: Sequence[str] = ()) -> Floats:
        """A row per building and a column per rule. A building outside every rule has all zeros.

        `materials` are results of `material_of`. Without them, no building states one.
        """
        applies = within(self.table, "year", years) & within(self.table, "storeys", storeys)
        distinct, positions = np.unique(materials or [UNSTATED], return_inverse=True)
        applies &= np.array([self.for_material(material) for material in distinct.tolist()])[positions]
        return splitting.split(
            self.table, applies, self.share, lambda row: f"{storeys[row]:g} storeys in {years[row]:g}"
        )
