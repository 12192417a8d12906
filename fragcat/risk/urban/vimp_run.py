"""A run of VIM_P, from a file of buildings to the town's risk and the rows of each building."""

from dataclasses import dataclass
from pathlib import Path

from fragcat.fitting.fit import Fit
from fragcat.progress import progress
from fragcat.reading.tabular import read_chunks
from fragcat.risk.outputs import Outputs
from fragcat.risk.urban.building_files import write_buildings
from fragcat.risk.urban.vimp_results import TownRisk
from fragcat.risk.urban.vimp_stock import Districts, Question
from fragcat.shaking.sites import ALIASES

CHUNK = 50_000


@dataclass(frozen=True)
class VimpRun:
    risk: TownRisk
    map_title: str  # what colours the map
    fits: list[Fit]  # a curve per typology, if they were asked for


def assess_vimp(
    buildings: Path, question: Question, files: Outputs | None = None, with_curves: bool = False
) -> VimpRun:
    if question.curve:
        mapped, map_title = "best_rate_grade_2", "Annual frequency of grade 2"
    else:
        mapped, map_title = "best_mean", "Vulnerability index"
    town = Districts(question)
    for table in progress(read_chunks(buildings, ["typology"], ALIASES, CHUNK), "Batches of buildings"):
        labels, numbers = town.add(table)
        write_buildings(files, table, labels, numbers, mapped)
    return VimpRun(town.risk(), map_title, town.fits() if with_curves else [])
