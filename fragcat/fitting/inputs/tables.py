"""The tables that fits are made from."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, warn
from fragcat.fitting.inputs.unit_columns import (
    ANY_SA,
    IntensityTitle,
    intensity_title,
    levels,
    title_of,
    top_cells,
    without_units_row,
)
from fragcat.fitting.methods import resisto
from fragcat.reading.inputs import located
from fragcat.reading.tabular import Preferred, Table, read_table
from fragcat.reading.units import split_unit
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.measures import Measure, parse_measure, unit_factor
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import slug

ALIASES: dict[str, Sequence[str]] = {
    "im": ["intensity_measure", "intensity", "iml", "pga_g", "pga", "sa_g", "sa"],
    "analyses": ["n_analyses", "n", "records", "num_gms"],
    "exceedances": ["n_exceedances", "n_collapses", "collapses", "failures"],
    "demand": ["edp", "drift"],
    "collapsed": ["collapse"],
    "damage_state": ["damage_grade", "damage", "grade", "ds"],
    "count": [
        *("number", "buildings", "counts", "n", "num", "nb", "freq", "frequency", "quantity", "qty"),
        *("building_count", "buildings_count", "bldg_count", "bldgs", "edifici", "edificios", "anzahl"),
        *(
            f"{number}{link}{things}"
            for number in ("n", "nb", "no", "nr", "num", "number", "numero", "count", "total")
            for link in (" ", ". ", " of ", ". of ", " de ", " di ")
            for things in ("buildings", "building", "bldgs", "bldg", "obs", "observations", "edifici", "edificios")
        ),
    ],
    "record": Preferred(["record_id", "record_name", "rec", "gm", "gm_id", "ground_motion", "accelerogram"]),
    "class": ["building_class", "taxonomy"],
}
YES, NO = ("1", "1.0", "true", "yes", "y"), ("", "0", "0.0", "false", "no", "n")
Rows = NDArray[np.intp]


def groups(table: Table, name: str) -> dict[str, Rows]:
    """The rows of each value of a column, in the file's order; one unnamed group where the column is absent."""
    rows_by_value = defaultdict(list)
    for row, value in enumerate(table.texts(name, required=name in table)):
        rows_by_value[value].append(row)
    return {value: np.array(rows) for value, rows in rows_by_value.items()}


def flags(table: Table, name: str) -> NDArray[np.bool_]:
    cells = np.array([cell.lower() for cell in table.texts(name)])
    table.require(np.isin(cells, YES + NO), name, "write yes or no")
    return np.isin(cells, YES)


def counts(table: Table) -> Floats:
    if "count" not in table:
        return np.ones(len(table))
    buildings = table.numbers("count", least=0)
    title = title_of(table, "count")
    if slug(title) != "count" and len(table) > 5 and (np.diff(buildings) == 1).all():
        raise InvalidInput(
            f"{table.layout.source}: {title} seems to number the rows. Call it count if it counts buildings, else id.",
            "count",
        )
    return buildings


def collapses(table: Table) -> NDArray[np.bool_]:
    """The analyses that are marked as collapsed, or as not converged."""
    collapsed = flags(table, "collapsed")
    if "converged" in table:
        table.texts("converged", required=True)
        collapsed |= ~flags(table, "converged")
    return collapsed


@dataclass(frozen=True)
class Shaking:
    """A table with a column of intensities, in the stored unit. `measure` is None where nobody has named it."""

    table: Table
    values: Floats
    measure: Measure | None


def to_stored_unit(measure: Measure | None, unit: str | None) -> float:
    if unit and not measure:
        raise InvalidInput("A unit needs its measure; give --im too.", "im")
    factor = unit_factor(measure, unit) if measure and unit else 1.0
    if factor is None:
        raise InvalidInput(f"{unit} is no unit of {measure}; correct --unit.", "unit")
    return factor


def _preference(title: str, named: Measure | None) -> int:
    """Lowest for the column that is most likely the intensity; a displacement is more likely the demand."""
    stated = intensity_title(title) or IntensityTitle(named)
    if stated.is_plain:
        return 0
    if named and stated.allows(named):
        return 2 if stated.spectral else 1
    if stated.measure and stated.measure.unit == "m":
        return 5
    return 3 if stated.measure == Measure("PGA") else 4


def intensity_table(path: Path, required: Sequence[str], im: str | None) -> tuple[Table, dict[str, str]]:
    """A table with a column of intensities under any title that says so, and the cells of its units row."""
    named = parse_measure(im) if im else None
    titles = sorted(filter(intensity_title, top_cells(path)), key=lambda title: _preference(title, named))
    table = read_table(path, ("im", *required), ALIASES | {"im": Preferred([*titles, *ALIASES["im"]])})
    return without_units_row(table, title_of(table, "im"))


def read_shaking(
    path: Path, required: Sequence[str], im: str | None, unit: str | None = None, *, zero: bool = False
) -> Shaking:
    """The column of intensities gives its measure and unit if it can, and must agree with `im` and `unit`.

    `zero` is for the steps of an IDA, which may start at zero.
    """
    table, units_row = intensity_table(path, required, im)
    title = title_of(table, "im")
    stated = intensity_title(title) or IntensityTitle(unit=split_unit(title)[1])
    measure = parse_measure(im) if im else stated.measure
    if measure and not stated.allows(measure):
        raise InvalidInput(f"{path}: its column is {title}, but --im says {measure}; correct one of them.", "im")
    others = [each for each in table.layout.titles if each != title and intensity_title(each)]
    if others and not im and not stated.is_plain:
        warn(
            Note(
                "intensity_chosen",
                f"{path}: {title} is taken as the intensity, and not {', '.join(others)}; choose with --im.",
                1,
            )
        )
    judged_as = ANY_SA if stated.spectral and not measure else measure
    return Shaking(table, levels(table, "im", judged_as, (stated.unit, units_row.get(title)), unit, zero), measure)


def damage_grades(table: Table) -> tuple[Rows, list[str]]:
    """Each row's damage as a level from 0 to 5, and the names of the levels from 1 up."""
    words = model_scale("default")
    known = {"none": 0, "no_damage": 0, **words, "collapse": 5}
    known |= {
        f"{start}{k}{end}": k
        for k in range(6)
        for start in ("", "d", "ds", "ds_", "grade_", "dg")
        for end in ("", "_0")
    }
    cells = table.texts("damage_state", required=True)
    by_cell = {cell: -1 if cell.startswith("-") else known.get(slug(cell), -1) for cell in set(cells)}
    grades = np.array([by_cell[cell] for cell in cells])
    table.require(grades >= 0, "damage_state", f"write 0 to 5, or none, {', '.join(words)}")
    if not any(slug(cell) in (*words, "collapse") for cell in by_cell):
        return grades, [f"ds{k}" for k in range(1, grades.max() + 1)]
    if 4 not in grades:  # collapse is then the fourth state
        return np.minimum(grades, 4), [*list(words)[:3], "collapse"][: grades.max()]
    return grades, [*words, "collapse"][: grades.max()]


def _floor_weights(table: Table, walls_m2: Floats, floor_area: Floats, height: Floats) -> Floats:
    """In kN: as given, or else from the floor's load and the masonry's unit weight."""
    given = table.numbers("weight_kn", blank=np.nan, positive=True)
    missing = np.isnan(given)
    if not missing.any():
        return given
    load = table.numbers("load_kpa", blank=np.nan, positive=True)
    unit_weight = table.numbers("unit_weight_knm3", blank=np.nan, positive=True)
    for name, values in (("load_kpa", load), ("unit_weight_knm3", unit_weight)):
        table.require(~(missing & np.isnan(values)), name, "give it, or the floor's weight_kn")
    return np.where(missing, resisto.floor_weight(walls_m2, floor_area, height, load, unit_weight), given)


def _from_the_ground_up(table: Table, building: str, unordered: Rows, floors: Floats) -> Rows:
    """A building's rows in order. Its floors may be counted from 0 or from 1."""
    rows = unordered[np.argsort(floors[unordered], kind="stable")]
    ground = 1 if floors[rows[0]] >= 1 else 0
    gaps = np.flatnonzero(np.diff(floors[rows], prepend=ground - 1) != 1)
    if len(gaps):
        raise table.problem(rows[gaps[0]], "floor", f"give each floor of {building} once, from the ground up")
    return rows


def _building_cell(table: Table, rows: Rows, column: str) -> tuple[int, str]:
    """The row and text of a value for the whole building, which any of its floors may give."""
    cells = table.texts(column)
    filled = [row for row in rows if cells[row]] or [rows[0]]
    first = filled[0]
    for row in filled:
        if cells[row] != cells[first]:
            raise table.problem(row, column, "another floor of this building says otherwise; make them agree")
    return first, cells[first]


def _gndt_classes(table: Table, rows: Rows) -> dict[int, str]:
    classes = {}
    for number in resisto.PARAMETERS:
        row, letter = _building_cell(table, rows, f"p{number}")
        if letter.upper() not in tuple("ABCD"):
            raise table.problem(row, f"p{number}", "give the GNDT class, A to D")
        classes[number] = letter.upper()
    return classes


def _gndt_weights(table: Table, rows: Rows) -> dict[int, float]:
    """Those that the survey gives."""
    weights = {}
    for number in resisto.VARIABLE_WEIGHTS:
        row, text = _building_cell(table, rows, f"w{number}")
        with located(table.where(row)):
            weight = table.number(row, f"w{number}")
        if text and not 0 < (weight or 0) <= 2:
            raise table.problem(row, f"w{number}", "give a weight above 0 and up to 2")
        if weight:
            weights[number] = weight
    return weights


def read_masonry(path: Path) -> dict[str, tuple[str, resisto.Masonry]]:
    """Each building's typology and survey, from a row per floor."""
    table = read_table(path, ("building", "floor", "area_x_m2", "area_y_m2"))
    table.texts("building", required=True)
    area_x, area_y, floor_area, height, tau0 = (
        table.numbers(name, positive=True)
        for name in ("area_x_m2", "area_y_m2", "floor_area_m2", "height_m", "tau0_kpa")
    )
    table.require(tau0 >= 1, "tau0_kpa", "give it in kN/m², such as 20, not in MPa")
    table.require(area_x + area_y < floor_area, "floor_area_m2", "it must be larger than the area of the walls")
    weight = _floor_weights(table, area_x + area_y, floor_area, height)
    floors = table.numbers("floor", whole=True)
    buildings = {}
    for name, unordered in groups(table, "building").items():
        rows = _from_the_ground_up(table, name, unordered, floors)
        masonry = resisto.Masonry(
            area_x=area_x[rows],
            area_y=area_y[rows],
            floor_area=floor_area[rows],
            height=height[rows],
            weight=weight[rows],
            tau0=tau0[rows],
            classes=_gndt_classes(table, rows),
            weights=_gndt_weights(table, rows),
        )
        _, typology = _building_cell(table, rows, "typology")
        buildings[name] = (typology, masonry)
    return buildings
