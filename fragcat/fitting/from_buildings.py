"""Fits to a few surveyed buildings, through a response surface for each direction."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, excerpt
from fragcat.fitting.fit import Fit
from fragcat.fitting.inputs import tables
from fragcat.fitting.inputs.unit_columns import levels, title_of
from fragcat.fitting.methods import resisto, surface
from fragcat.fitting.methods.local_weaknesses import read_local_weaknesses
from fragcat.fitting.run import FitRun, source
from fragcat.reading.inputs import located
from fragcat.reading.tabular import Table, read_table
from fragcat.reading.units import split_unit
from fragcat.schema.as_json import INLINE
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import slug

RESISTO_LABELS = {
    "model": "analytical-3d",
    "analysis": "simple",
    "demand_parameter": "none",
    "thresholds": "customised",
    "uncertainty": "one-or-two",
}
THESIS_PGA_PER_SA = 1.25  # the thesis takes it for a whole typology, though a building of one storey has PGA = Sa


@dataclass(frozen=True)
class SurfaceColumns:
    """What to take from a table of buildings. A {} in the name of a column stands for each direction."""

    response: str
    predictors: list[str]
    where: list[str] | None = None  # COLUMN=VALUE
    factor: float = 1.0  # multiplies the response


@dataclass(frozen=True)
class AssessedBuilding:
    building: str
    typology: str
    assessment: resisto.Assessment = field(metadata=INLINE)


@dataclass(frozen=True)
class ResistoRun:
    run: FitRun
    buildings: list[AssessedBuilding]  # each one once for each direction

    @property
    def typologies(self) -> set[str]:
        return {building.typology for building in self.buildings}


def _with_conflation(by_direction: Mapping[str, Fit], thesis: bool, typology: str = "") -> list[Fit]:
    fits = dict(by_direction)
    if "min" in fits and "max" in fits:
        fits["conflation"] = surface.conflate_directions(fits["min"], fits["max"], thesis)
    return [replace(fit, name=f"{typology} {name}".strip()) for name, fit in fits.items()]


def for_risk(fits: list[Fit]) -> list[Fit]:
    """Of the directions, only the unique one is saved: the others would compete with it in every ranking."""
    unique = [fit for fit in fits if fit.name.endswith("unique") or not fit.name]
    return [replace(fit, name=fit.name.removesuffix("unique").strip()) for fit in unique]


def _matching_rows(file: str | PathLike[str], table: Table, conditions: list[str]) -> NDArray[np.bool_]:
    matching = np.ones(len(table), dtype=bool)
    for condition in conditions:
        column, _, value = condition.partition("=")
        table.layout.position(column)  # refuses an unknown column
        matching &= np.array(table.texts(column)) == value.strip()
        if not matching.any():
            raise InvalidInput(f"{file}: no row has {column} = {excerpt(value)}; correct --where.", "where")
    return matching


def _capacities(table: Table, name: str, measure: Measure | None, unit: str | None) -> Floats:
    """In the measure's stored unit. Without a measure they stay as they are."""
    stated = split_unit(title_of(table, name))[1] if measure else None
    return levels(table, name, measure, [stated], unit)


def surface_run(
    file: str | PathLike[str],
    columns: SurfaceColumns,
    options: surface.Options,
    *,
    thesis: bool,
    measure: Measure | None,
    unit: str | None,
    limit_state: str,
) -> FitRun:
    directions = surface.DIRECTIONS if "{}" in columns.response else ("",)
    table = read_table(Path(file), [columns.response.replace("{}", directions[0])])
    rows = _matching_rows(file, table, columns.where or [])
    by_direction = {}
    for direction in directions:
        capacities = _capacities(table, columns.response.replace("{}", direction), measure, unit)[rows]
        names = [name.replace("{}", direction) for name in columns.predictors]
        predictors = {name: table.numbers(name, positive=True)[rows] for name in names}
        with located(file):
            by_direction[direction] = surface.fit_surface(
                predictors, capacities * columns.factor, options, slug(limit_state)
            )
    settings = {**asdict(options), **vars(columns), **source(file)}
    return FitRun(_with_conflation(by_direction, thesis), measure, settings)


def _direction_fit(assessments: list[resisto.Assessment], options: surface.Options, thesis: bool) -> Fit:
    """The collapse PGA of one typology in one direction, against the strength and the share of walls."""
    pga_g = np.array([THESIS_PGA_PER_SA * each.sa_c_g if thesis else each.pga_c_g for each in assessments])
    predictors = {
        "tau0_kpa": np.array([each.tau0_kpa for each in assessments]),
        "area_ratio": np.array([each.area_ratio for each in assessments]),
    }
    one_strength = not thesis and np.ptp(predictors["tau0_kpa"]) == 0
    if one_strength:
        del predictors["tau0_kpa"]
    fit = surface.fit_surface(predictors, pga_g, options)
    if one_strength:
        fit.warnings.append(
            Note("one_strength", "All buildings share one strength, so its uncertainty is not in the curve.", 1)
        )
    return replace(fit, method="resisto", labels=fit.labels | RESISTO_LABELS)


def _typology_fits(
    buildings: list[AssessedBuilding], typology: str, options: surface.Options, thesis: bool
) -> list[Fit]:
    assessments = [building.assessment for building in buildings if building.typology == typology]
    by_direction = {}
    for direction in surface.DIRECTIONS:
        in_direction = [each for each in assessments if each.direction == direction]
        by_direction[direction] = _direction_fit(in_direction, options, thesis)
    return _with_conflation(by_direction, thesis, typology)


def resisto_run(
    file: str | PathLike[str], options: surface.Options, *, thesis: bool, design_pga_g: float | None
) -> ResistoRun:
    """Assess each building, then fit each typology. A typology that has no curve becomes a warning."""
    surveyed = tables.read_masonry(Path(file))
    weaknesses = read_local_weaknesses(Path(file))
    buildings = []
    for name, (typology, masonry) in surveyed.items():
        for direction in ("min", "max", "unique"):
            assessment = resisto.assess_building(masonry, direction, design_pga_g)
            buildings.append(AssessedBuilding(name, typology, resisto.downgraded(assessment, weaknesses.get(name))))
    fits = []
    warnings: list[str] = [] if design_pga_g else [Note("no_design_pga", "Give --pga for the classes I to V.")]
    if weaknesses:
        warnings.append(
            Note(
                "local_weaknesses",
                f"{len(weaknesses)} of the {len(surveyed)} buildings have local weaknesses. These worsen the class only, by "
                "one unless the column downgrade says otherwise; PGA_c and the curves leave them out, and may be too strong.",
                len(weaknesses) / len(surveyed),
            )
        )
    for typology in dict.fromkeys(building.typology for building in buildings):
        try:
            fits += _typology_fits(buildings, typology, options, thesis)
        except InvalidInput as problem:
            warnings.append(
                Note("no_curve", f"No curve for {typology}: {problem}")
                if typology
                else Note("no_curve", f"No curve: {problem}")
            )
    settings = asdict(options) | source(file)
    return ResistoRun(FitRun(fits, Measure("PGA"), settings, warnings), buildings)
