"""The grid.xml of a USGS ShakeMap, and its uncertainty."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.reading import archives, inputs, units
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking import file_kinds
from fragcat.shaking.footprint import footprint_of
from fragcat.shaking.sites import Sites

UNCERTAINTY_NAMES = ("uncertainty.xml", "uncertainty.xml.zip", "uncertainty.xml.gz")
LARGEST_SIGMA = 3.0  # ours: in ln units or degrees of intensity; more is no standard deviation of shaking
SAME_PLACE = 1e-3  # in degrees
TO_GEOMETRIC_MEAN = 0.85  # from the larger component, as USGS does for Hazus (ShakeMap 3.5 Manual, "GIS Products")
LARGER_COMPONENT = Note(
    "larger_component",
    "A ShakeMap gives the larger of the two horizontal components, which suits the consensus and curves fitted to "
    "ShakeMaps. For curves in the geometric mean, such as Hazus's, pass --geometric-mean.",
)
GEOMETRIC_MEAN = Note(
    "geometric_mean",
    "The ShakeMap's larger horizontal component was lowered by 15 % to the geometric mean; intensity is unchanged. "
    "With the consensus or curves fitted to ShakeMaps this understates the damage: drop --geometric-mean.",
    1,
)


@dataclass(frozen=True)
class Grid:
    path: Path
    event: str
    values: dict[str, Floats]  # by the name of the field, in capitals
    units: dict[str, str]
    whole: bool = False  # its uncertainty is never in a file beside it


@dataclass(frozen=True)
class Uncertainty:
    """Each site's standard deviation: of the natural logarithm or, for an intensity, of the intensity itself."""

    sigmas: dict[Measure, Floats]
    source: str


def read_grid(path: Path) -> Grid:
    root = inputs.read_xml(path)
    columns = {column.get("name", "").upper(): column for column in root.iter("grid_field")}
    if not columns.keys() >= {"LON", "LAT"}:
        file_kinds.refuse_other_kind(path, file_kinds.FIELDS)
        raise InvalidInput(f"{path} is XML, but no ShakeMap grid; give grid.xml, or a table of ground motion.")
    try:
        rows = np.loadtxt((root.findtext("grid_data") or "").strip().splitlines() or ["x"], ndmin=2)
        values = {name: rows[:, int(column.get("index", "")) - 1] for name, column in columns.items()}
    except (ValueError, IndexError):
        raise InvalidInput(f"{path}: its grid_data do not fit its grid_field list; download the file again.") from None
    if not np.isfinite(rows).all():
        raise InvalidInput(f"{path} has values that are not shaking; download {path.name} again.")
    stated = {name: column.get("units", "").strip() for name, column in columns.items()}
    return Grid(path, root.get("event_id", ""), values, stated)


def median_shaking(grid: Grid, unit: str | None = None) -> tuple[Sites, dict[Measure, Floats]]:
    """The sites, and a column of shaking for each measure. An acceleration with no unit is in %g, as USGS writes it."""
    path = grid.path
    headings = {name: units.read_heading(name) for name in grid.values}
    measures = {name: heading.measure for name, heading in headings.items() if heading}
    if not measures:
        kind = file_kinds.kind_of_header(list(grid.values))
        raise kind.refusal(path) if kind else InvalidInput(f"{path} has no field of shaking; give grid.xml.")
    options = units.option_by_measure(list(measures.values()), unit)
    fields = {}
    for name, measure in measures.items():
        stated = grid.units[name] or None
        if not stated and not options[measure] and measure.unit == "g":
            stated = "%g"
        levels = grid.values[name] * units.stored_factor(measure, stated, options[measure], str(path))
        units.check_levels(measure, levels, str(path), stated or options[measure])
        fields[measure] = levels[:, None]
    lon, lat = grid.values["LON"].copy(), grid.values["LAT"].copy()
    return Sites(lon, lat, footprint_of(lon, lat, fields)), fields


def in_component(medians: dict[Measure, Floats], geometric_mean: bool) -> tuple[dict[Measure, Floats], list[str]]:
    """The medians, and a note that names their horizontal component. An intensity has none."""
    recorded = [measure for measure in medians if measure.category != "macroseismic"]
    if not geometric_mean:
        return medians, [LARGER_COMPONENT] if recorded else []
    if not recorded:
        raise InvalidInput("This ShakeMap has intensity alone, which has no component; drop --geometric-mean.")
    return medians | {measure: TO_GEOMETRIC_MEAN * medians[measure] for measure in recorded}, [GEOMETRIC_MEAN]


def _sigmas(grid: Grid) -> dict[Measure, Floats]:
    """The fields STDPGA, STDMMI and the like. That of a logarithm is the same in any unit of the shaking."""
    sigmas = {}
    for name, values in grid.values.items():
        heading = units.read_heading(name[3:]) if name.startswith("STD") else None
        if not heading:
            continue
        stated = grid.units[name]
        if heading.measure.unit and stated and not stated.lower().startswith("ln"):
            raise InvalidInput(
                f"{grid.path}: {name} is in {excerpt(stated)}; give it in natural logarithms, such as ln(g), or pass "
                "--median-only."
            )
        if values.min() < 0 or values.max() > LARGEST_SIGMA:
            raise InvalidInput(
                f"{grid.path}: {name} runs from {values.min():g} to {values.max():g}, but a standard deviation of shaking "
                f"lies from 0 to {LARGEST_SIGMA:g}; correct it, or pass --median-only."
            )
        sigmas[heading.measure] = values.copy()
    return sigmas


def _beside(path: Path) -> Path | None:
    """The uncertainty file in the grid's zip, or else in its folder."""
    if archives.is_zip(path):
        folder = archives.main_file(path).parent
        for member in archives.members(path):
            if member.parent == folder and member.name.lower() == UNCERTAINTY_NAMES[0]:
                return member
    neighbours = (path.with_name(name) for name in UNCERTAINTY_NAMES)
    return next((file for file in neighbours if file.is_file()), None)


def _same_places(one: Grid, other: Grid) -> bool:
    if len(one.values["LON"]) != len(other.values["LON"]):
        return False
    apart = ((one.values[name] - other.values[name] + 180) % 360 - 180 for name in ("LON", "LAT"))
    return all(np.abs(degrees).max() <= SAME_PLACE for degrees in apart)


def _from_file(path: Path, grid: Grid) -> dict[Measure, Floats]:
    remedy = "give the uncertainty.xml of the same ShakeMap"
    if not inputs.is_xml(path):
        raise InvalidInput(f"{path} is not XML; {remedy}.", "uncertainty")
    other = read_grid(path)
    if grid.event and other.event and grid.event != other.event:
        raise InvalidInput(f"{path} is of the event {excerpt(other.event)}, not {excerpt(grid.event)}; {remedy}.")
    if not _same_places(grid, other):
        raise InvalidInput(f"{path} has other places than {grid.path}; {remedy}.", "uncertainty")
    sigmas = _sigmas(other)
    if not sigmas:
        raise InvalidInput(f"{path} has no field such as STDPGA; {remedy}.", "uncertainty")
    return sigmas


def read_uncertainty(grid: Grid, given: Path | None = None) -> Uncertainty:
    """From the grid's own fields and from the `given` file, or else one beside the grid. The file comes first."""
    own = _sigmas(grid)
    file = given if given or grid.whole else _beside(grid.path)
    if not file:
        return Uncertainty(own, grid.path.name)
    try:
        sigmas = _from_file(file, grid)
    except InvalidInput as problem:
        if given:
            raise
        warn(Note("uncertainty_not_used", f"The uncertainty beside the ShakeMap was not used: {problem}", 1))
        return Uncertainty(own, grid.path.name)
    source = f"{file.name} and {grid.path.name}" if own.keys() - sigmas.keys() else file.name
    return Uncertainty(own | sigmas, source)
