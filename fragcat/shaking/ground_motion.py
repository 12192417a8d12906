"""Ground-motion fields: OpenQuake's tables, a table by place, a USGS ShakeMap, zones, a GeoTIFF or one uniform intensity."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import IO, Any, cast

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput
from fragcat.progress import progress
from fragcat.reading import inputs, units
from fragcat.reading.tabular import Table, column_key, read_chunks
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking import file_kinds
from fragcat.shaking.event_weights import Weighting, weigh_events
from fragcat.shaking.geotiff import is_tiff, read_geotiff
from fragcat.shaking.shakemap import Grid, in_component, median_shaking, read_grid, read_uncertainty
from fragcat.shaking.shakemap_products import raster_files, read_rasters, refuse_other_product
from fragcat.shaking.shaking_columns import measure_titles, shaking_column
from fragcat.shaking.sites import ALIASES, Indices, Sites, coordinates, distinct_sites, read_sites
from fragcat.shaking.totals import numbered
from fragcat.shaking.uncertain_shaking import UncertainField, is_linear, quadrature
from fragcat.shaking.zones import read_zones, zone_table

ROWS = 100_000
IN_MEMORY = 30_000_000  # values of one measure; more go to a temporary file
NOT_SHAKING = (
    "custom_site_id",
    "id",
    "weight",
    "name",
    "depth",
    "elevation",
    "vs30",
    "z1pt0",
    "z2pt5",
    "rjb",
    "rrup",
    "distance",
)
MEDIAN_ONLY = "{} gives the median shaking; its uncertainty is left out, which usually lowers the damage."
Block = tuple[Indices, Indices, Floats]  # each row's site and event, and a column per measure


@dataclass
class GroundMotion:
    """For each measure, a row per site and a column per event. With no `sites`, the one row holds everywhere."""

    sites: Sites | None
    events: list[str]
    fields: dict[Measure, Floats]
    notes: list[str] = field(default_factory=list)
    weights: Floats | None = None  # of the events, summing to 1; with none, they count equally
    rowless: NDArray[np.bool_] | None = None  # the sites that have no row for any event
    uncertain: bool = False  # the columns are no events, but nodes over the error of one, and each is an UncertainField


def _uniform(text: str, unit: str | None) -> GroundMotion:
    levels = {}
    for part in re.split(r",(?=\s*[A-Za-z])", text):
        name, _, value = part.partition("=")
        heading = units.read_heading(name) or units.Heading(parse_measure(name))
        if heading.measure in levels:
            raise InvalidInput(f"{heading.measure} is given twice; keep one.", "ground_motion")
        levels[heading.measure] = f"{value} {heading.unit}" if heading.unit else value
    options = units.option_by_measure(list(levels), unit)
    fields = {
        measure: np.array([[units.read_level(level, measure, options[measure])]]) for measure, level in levels.items()
    }
    return GroundMotion(None, ["0"], fields)


class _Reader:
    """The rows of a table with events, as blocks of numbers."""

    def __init__(self, top: Table, places: dict[Any, int], by_id: bool, unit: str | None) -> None:
        """`top` holds the first rows of the table."""
        self.layout = top.layout
        self.path = top.layout.path
        self.places = places  # the number of each site, by its id or else by lon + i lat
        self.by_id = by_id
        top, units_row = units.below_units_row(top)
        self.first_line = top.lines[0]
        titles = measure_titles(self.layout)
        options = units.option_by_measure(list(titles), unit)
        self.columns = [
            shaking_column(self.layout, title, measure, units_row, options[measure], by_id or "gmv" in title.lower())
            for measure, title in titles.items()
        ]
        self.events: dict[str, int] = {}

    def quick(self) -> Iterator[Block]:
        """For a plain file. Any doubt is a ValueError, and the careful way then finds the row."""
        layout = self.layout
        if layout.delimiter != "," or not self.by_id or not layout.positions("event_id"):
            raise ValueError
        titles = [column.title for column in self.columns]
        positions = [layout.position(name) for name in ("site_id", "event_id", *titles)]
        whole_numbers = all(name.isascii() and name.isdigit() and str(int(name)) == name for name in self.places)
        longest = max(map(len, self.places)) + 1  # one more, so that no unknown id is cut down to a known one
        site_kind = "i8" if whole_numbers else f"U{longest}"
        kinds = dict(zip(positions, (site_kind, "i8", *["f8"] * len(self.columns)), strict=True))
        dtype = [(f"c{i}", kinds.get(i, "U1")) for i in range(len(layout.titles))]
        names = np.array(list(self.places)).astype(kinds[positions[0]])
        order = np.argsort(names)
        ids_are_rows = whole_numbers and np.array_equal(names, np.arange(len(names)))
        strongest = [units.STRONGEST[column.measure.unit] for column in self.columns]
        factors = [column.factor for column in self.columns]
        with inputs.open_text(self.path, layout.encoding) as stream, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that the file has ended
            for _ in range(self.first_line - 1):
                stream.readline()
            while True:
                rows = np.loadtxt(stream, dtype, comments=None, delimiter=",", max_rows=ROWS, ndmin=1)
                if not len(rows):
                    return
                site, event, *levels = (rows[f"c{i}"] for i in positions)
                sites = site % len(names) if ids_are_rows else order[np.searchsorted(names[order], site) % len(order)]
                values = np.column_stack(levels)
                values *= factors
                if (names[sites] != site).any() or not ((values >= 0) & (values <= strongest)).all():
                    raise ValueError
                events, which = np.unique(event, return_inverse=True)
                yield sites, numbered(list(map(str, events.tolist())), self.events)[which], values

    def careful(self) -> Iterator[Block]:
        self.events.clear()
        for table in read_chunks(self.path, ["site_id" if self.by_id else "lon"], ALIASES):
            if table.lines[0] < self.first_line:
                table, _ = units.below_units_row(table)
            if self.by_id:
                sites = np.array([self.places.get(name, -1) for name in table.texts("site_id", required=True)])
                table.require(sites >= 0, "site_id", "the file of sites has no such site; add it there")
            else:
                lon, lat = coordinates(table)
                sites = numbered((lon + 1j * lat).tolist(), self.places)
            event_ids = table.texts("event_id", required=True) if "event_id" in table else ["0"] * len(table)
            events = numbered(event_ids, self.events)
            levels = [column.levels(table) for column in self.columns]
            yield sites, events, np.column_stack(levels)


def _spool(blocks: Iterator[Block], spool: IO[bytes]) -> int:
    spool.seek(0)
    count = 0
    for block in progress(blocks, "Reading ground motion"):
        count += 1
        for part in block:
            np.save(spool, part)
    spool.seek(0)
    return count


def _zeros(shape: tuple[int, int], kind: type) -> Any:
    if shape[0] * shape[1] <= IN_MEMORY:
        return np.zeros(shape, kind)
    with tempfile.TemporaryFile() as stream:  # the mapping outlives the handle
        return np.memmap(stream, kind, "w+", shape=shape)


def _repeated_rows(seen: Any, sites: Indices, events: Indices) -> Indices:
    """Mark a block's cells in `seen`, and give the rows whose cell is filled twice."""
    in_earlier_block = seen[sites, events] != 0
    marks = np.arange(1, len(sites) + 1, dtype=np.int32)
    seen[sites, events] = marks
    in_this_block = seen[sites, events] != marks  # another row's mark replaced this one's
    return np.flatnonzero(in_earlier_block | in_this_block)


def _gathered(reader: _Reader, sites: Sites | None) -> GroundMotion:
    with tempfile.SpooledTemporaryFile(100_000_000) as spool:
        try:
            blocks = _spool(reader.quick(), spool)
        except (ValueError, OverflowError):
            blocks = _spool(reader.careful(), spool)
        # Events in a fixed order, whichever way they were read.
        events = sorted(reader.events, key=lambda name: (len(name), name))
        column_of = np.argsort([reader.events[name] for name in events])
        shape = (len(reader.places), len(events))
        fields = {column.measure: _zeros(shape, float) for column in reader.columns}
        rowless = np.ones(shape[0], dtype=bool)
        seen = _zeros(shape, np.int32)
        rows = 0
        for _ in range(blocks):
            site, event, values = (np.load(spool) for _ in range(3))
            column = column_of[event]
            repeated = _repeated_rows(seen, site, column)
            if len(repeated):
                where = f"site {list(reader.places)[site[repeated[0]]]} and event {events[column[repeated[0]]]}"
                raise InvalidInput(f"{reader.path} has two rows for {where}; keep one.")
            for levels, of_measure in zip(values.T, fields.values(), strict=True):
                of_measure[site, column] = levels
            rowless[site] = False
            rows += len(site)
    for shaking in reader.columns:
        shaking.judge(fields[shaking.measure], reader.layout.source)
    if not sites:
        places = np.array(list(reader.places), dtype=complex)
        sites = Sites(places.real, places.imag)
    notes: list[str] = []
    absent = shape[0] * shape[1] - rows
    if absent:
        notes.append(
            Note(
                "pairs_without_rows",
                f"{absent:,} pairs of site and event have no row, and count as no shaking.",
                absent / (shape[0] * shape[1]),
            )
        )
    if any(title.startswith("gsd_") for title in reader.layout.titles):
        notes.append(Note("median_shaking", MEDIAN_ONLY.format("A table of mean fields"), 1))
    return GroundMotion(sites, events, fields, notes, rowless=rowless)


def _columns_as_events(path: Path, measure: Measure, unit: str | None) -> GroundMotion:
    table, units_row = units.below_units_row(next(read_chunks(path, ["lon", "lat"], ALIASES, None)))
    events = [title for title in table.unused((*ALIASES, *NOT_SHAKING)) if table.share_of_numbers(title) > 0]
    if not events:
        raise InvalidInput(f"{path} has no column of shaking; add one.")
    for title in events:
        named = re.search(r"(?i)(?<![a-z])(pg[avd]|mmi|p?sa(?=[_(]?\d)[_(]?[\d.]+\)?)(?![a-z])", title)
        heading = units.read_heading(named[0]) if named else None
        if heading and heading.measure != measure:
            raise InvalidInput(f"{path}: {title} is no field of {measure}; head each column by its measure alone.")
    columns = [shaking_column(table.layout, title, measure, units_row, unit, openquake=False) for title in events]
    levels = [column.levels(table) for column in columns]
    strongest = int(np.argmax([of_event.max() for of_event in levels]))
    columns[strongest].judge(levels[strongest], f"{path}, column {events[strongest]}")
    note = f"Each of these columns was taken for one field of {measure.title}: {', '.join(events)}."
    return GroundMotion(
        distinct_sites(table), events, {measure: np.column_stack(levels)}, [Note("columns_as_events", note, 1)]
    )


def _weighted(motion: GroundMotion, weighting: Weighting) -> GroundMotion:
    fields = dict(motion.fields)
    if len(weighting.events) > len(motion.events):
        for measure, levels in motion.fields.items():
            fields[measure] = _zeros((len(levels), len(weighting.events)), float)
            fields[measure][:, : len(motion.events)] = levels
    notes = motion.notes + weighting.notes
    return replace(motion, events=weighting.events, fields=fields, weights=weighting.weights, notes=notes)


def _top_rows(path: Path, by_id: bool) -> Table:
    """The header and the first rows, if the table can be ground motion."""
    file_kinds.refuse_map_of_one_period(path)
    try:
        top = next(read_chunks(path, ["site_id"] if by_id else ["lon", "lat"], ALIASES, 2))
    except InvalidInput as problem:
        file_kinds.refuse_other_kind(path, file_kinds.FIELDS)
        if problem.field == "lon":
            raise InvalidInput(
                f"{path} has no columns lon and lat; give the file of its sites with --sites.", "sites"
            ) from None
        raise
    kind = file_kinds.kind_of_header(top.layout.titles)
    if kind and kind != file_kinds.FIELDS:
        raise kind.refusal(path)
    return top


def _table(top: Table, sites: Path | None, im: str | None, unit: str | None) -> GroundMotion:
    layout = top.layout
    measures = measure_titles(layout)
    if not measures and im and not sites:
        return _columns_as_events(layout.path, parse_measure(im), unit)
    if not measures:
        remedy = "" if sites else " Only if each other column is one event's shaking, name their measure with --im."
        raise InvalidInput(f"{layout.source} has no column such as gmv_PGA or PGA (%g); rename one.{remedy}", "im")
    if not sites:
        return _gathered(_Reader(top, {}, by_id=False, unit=unit), None)
    custom = column_key(layout.titles[layout.position("site_id")]) == "customsiteid"
    places, positions = read_sites(sites, "custom_site_id" if custom else "site_id")
    return _gathered(_Reader(top, positions, by_id=True, unit=unit), places)


def _grid(path: Path) -> Grid | None:
    """None for a file that is no ShakeMap."""
    rasters = raster_files(path)
    if rasters:
        return read_rasters(path, rasters)
    refuse_other_product(path)
    return read_grid(path) if inputs.is_xml(path) else None


def _over_areas(path: Path, im: str | None, unit: str | None) -> GroundMotion | None:
    """None for a file that is neither a GeoTIFF nor a layer of zones."""
    if is_tiff(path):
        places, fields = read_geotiff(path, im, unit)
    elif table := zone_table(path):
        places, fields = read_zones(table, unit)
    else:
        return None
    return GroundMotion(places, ["0"], fields)


def _shakemap(
    grid: Grid, places: Sites, medians: dict[Measure, Floats], uncertainty: Path | None, median_only: bool
) -> GroundMotion:
    if median_only:
        return GroundMotion(
            places, ["0"], medians, [Note("median_shaking", MEDIAN_ONLY.format("With --median-only, the ShakeMap"), 1)]
        )
    stated = read_uncertainty(grid, uncertainty)
    sigmas = {measure: sigma for measure, sigma in stated.sigmas.items() if measure in medians and sigma.any()}
    if not sigmas:
        note = MEDIAN_ONLY.format("This ShakeMap") + " Give its uncertainty.xml with --uncertainty."
        return GroundMotion(places, ["0"], medians, [Note("median_shaking", note, 1)])
    log_sigmas = [float(sigma.max()) for measure, sigma in sigmas.items() if not is_linear(measure)]
    nodes, weights = quadrature(max(log_sigmas, default=0.0))
    fields = {}
    for measure, levels in medians.items():
        sigma = sigmas.get(measure, np.zeros(len(levels)))
        fields[measure] = cast(Floats, UncertainField(levels[:, 0], sigma, nodes, is_linear(measure)))
    notes: list[str] = [
        Note(
            "mean_over_uncertainty",
            f"The results are means over the ShakeMap's uncertainty in {', '.join(map(str, sigmas))}, from {stated.source}. "
            "Curves fitted to ShakeMaps may hold some of it already; --median-only leaves it out.",
        )
    ]
    certain = [str(measure) for measure in medians if measure not in sigmas]
    if certain:
        notes.append(Note("median_shaking", MEDIAN_ONLY.format(f"For {', '.join(certain)}, the ShakeMap")))
    return GroundMotion(places, [f"{node:+.3f} sigma" for node in nodes], fields, notes, weights, uncertain=True)


def read_ground_motion(
    given: str,
    sites: Path | None = None,
    im: str | None = None,
    unit: str | None = None,
    events: Path | None = None,
    realizations: Path | None = None,
    uncertainty: Path | None = None,
    median_only: bool = False,
    geometric_mean: bool = False,
) -> GroundMotion:
    """`im` and `unit` are those of a bare number, or of a table that does not state them.

    A ShakeMap's uncertainty is used unless `median_only`: its own, that of the file `uncertainty`, or one beside it.
    `geometric_mean` converts its larger horizontal component.
    """
    path = Path(given)
    bare_level = re.fullmatch(r"[\d.]+ ?(%?g|gal)?|[IVX]+(-[IVX]+)?", given)
    uniform = not path.exists() and ("=" in given or bare_level)
    grid = None if uniform else _grid(path)
    areas = None if uniform or grid else _over_areas(path, im, unit)
    if areas and sites:
        raise InvalidInput(f"{given} has its own places; drop --sites.", "sites")
    if (events or realizations) and (uniform or grid or areas):
        raise InvalidInput(f"{given} is one event, which has no weight; drop --events and --realizations.", "events")
    if uncertainty and median_only:
        raise InvalidInput("Give --uncertainty or --median-only, not both.", "uncertainty")
    if uncertainty and not grid:
        raise InvalidInput(f"{given} is no ShakeMap grid; drop --uncertainty.", "uncertainty")
    if geometric_mean and not grid:
        raise InvalidInput(f"{given} is no ShakeMap grid; drop --geometric-mean.", "geometric_mean")
    if uniform:
        if "=" not in given and not im:
            raise InvalidInput("Name the measure of the uniform shaking, as in PGA=0.3 or MMI=VIII.", "ground_motion")
        return _uniform(given if "=" in given else f"{im}={given}", unit)
    if areas:
        return areas
    if grid:
        places, medians = median_shaking(grid, unit)
        medians, component = in_component(medians, geometric_mean)
        motion = _shakemap(grid, places, medians, uncertainty, median_only)
        return replace(motion, notes=component + motion.notes)
    top = _top_rows(path, by_id=bool(sites))
    motion = _table(top, sites, im, unit)
    return _weighted(motion, weigh_events(top.layout, motion.events, events, realizations))
