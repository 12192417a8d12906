"""A run of the survival method, from a file of buildings to the town's chances and the damage of each building."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fragcat.fitting.fit import Fit
from fragcat.fitting.methods.macroseismic import GRADES
from fragcat.reading.tabular import Table, read_table
from fragcat.risk.outputs import Labels, Outputs
from fragcat.risk.urban import survival
from fragcat.risk.urban.building_files import write_buildings
from fragcat.risk.urban.survival import Retrofit
from fragcat.schema.as_json import INLINE, OPTIONAL
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, damage_shares

DAMAGE = ("no_damage", *GRADES)


@dataclass(frozen=True)
class Shaking:
    intensity: float  # EMS-98
    direction_deg: float | None = None  # None takes each building in its weaker direction
    soil_factor: float = 1.0  # Fa, where the table does not say


@dataclass(frozen=True)
class SurvivalPoint:
    intensity: float
    chances: dict[str, float | None] = field(metadata=INLINE)  # by limit condition


@dataclass(frozen=True)
class BuildingDamage:
    id: str
    structure: str
    role: str
    vulnerability_index: float
    mean_damage: float
    chances: dict[str, float] = field(metadata=INLINE)  # of each of DAMAGE


@dataclass(frozen=True)
class TownSurvival:
    assessed: int
    intensity: float
    condition: str  # that of the retrofits
    survival: dict[str, float | None]  # by limit condition
    survival_curve: list[SurvivalPoint]
    retrofits: list[Retrofit]
    by_building: list[BuildingDamage]
    warnings: list[str]
    within_observed: int | None = field(metadata=OPTIONAL)  # None unless the table holds observed damage


@dataclass(frozen=True)
class SurvivalRun:
    town: TownSurvival
    buildings: survival.Buildings
    table: Table

    def write(self, files: Outputs | None) -> None:
        rows = self.town.by_building
        labels: Labels = {
            "id": [row.id for row in rows],
            "structure": [row.structure for row in rows],
            "role": [row.role for row in rows],
        }
        numbers = {
            "vulnerability_index": self.buildings.index,
            "mean_damage": np.array([row.mean_damage for row in rows]),
        }
        for grade in DAMAGE:
            numbers[grade] = np.array([row.chances[grade] for row in rows])
        write_buildings(files, self.table, labels, numbers, "mean_damage")

    def fits(self) -> list[Fit]:
        return survival.fits(self.buildings)


def _by_building(buildings: survival.Buildings, intensity: float) -> list[BuildingDamage]:
    mean_damage = buildings.mean_damage(intensity)
    chances = damage_shares(buildings.exceedance(intensity))
    return [
        BuildingDamage(
            id=building,
            structure=str(buildings.structures[row]),
            role=survival.ROLES[buildings.roles[row]],
            vulnerability_index=float(buildings.index[row]),
            mean_damage=float(mean_damage[row]),
            chances=dict(zip(DAMAGE, chances[row].tolist(), strict=True)),
        )
        for row, building in enumerate(buildings.ids)
    ]


def _within_observed(table: Table, mean_damage: Floats) -> int | None:
    """The number of buildings whose mean damage, rounded to a grade, lies in the range that was observed."""
    if "observed_min" not in table:
        return None
    predicted = np.round(mean_damage)
    agrees = (predicted >= table.numbers("observed_min")) & (predicted <= table.numbers("observed_max"))
    return int(agrees.sum())


def assess_survival(path: Path, shaking: Shaking, condition: str) -> SurvivalRun:
    table = read_table(path, ["structure"], survival.ALIASES)
    buildings, notes = survival.read_buildings(table, shaking.direction_deg, shaking.soil_factor)
    curve = [SurvivalPoint(level, survival.survival(buildings, level)) for level in survival.INTENSITIES.tolist()]
    town = TownSurvival(
        assessed=len(table),
        intensity=shaking.intensity,
        condition=condition,
        survival=survival.survival(buildings, shaking.intensity),
        survival_curve=curve,
        retrofits=survival.rank_retrofits(buildings, shaking.intensity, condition),
        by_building=_by_building(buildings, shaking.intensity),
        warnings=[
            *notes,
            Note(
                "independent_failures",
                "Failures are taken as independent, so a long series of buildings soon has no chance at all.",
                1,
            ),
        ],
        within_observed=_within_observed(table, buildings.mean_damage(shaking.intensity)),
    )
    return SurvivalRun(town, buildings, table)
