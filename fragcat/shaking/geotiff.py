"""One earthquake's shaking as a GeoTIFF, with a band for each measure. A place takes the value of its cell."""

import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, needs_extra
from fragcat.reading import archives, inputs, units
from fragcat.reading.outlines import LON_LAT, transformer
from fragcat.schema import limits
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking import file_kinds
from fragcat.shaking.areas import area_sites
from fragcat.shaking.sites import Sites

STARTS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")  # TIFF and BigTIFF, in both byte orders


@dataclass(frozen=True)
class Band:
    title: str
    unit: str
    values: Floats  # rows of cells, NaN where there is no data


@dataclass(frozen=True)
class Cells:
    """Where a raster's cells are."""

    system: str
    placing: Any  # the affine map from column and row to the system's coordinates
    numbers: NDArray[np.int32]  # of each cell among those with a value, or -1

    def centres(self, chosen: NDArray[np.bool_]) -> Sites:
        rows, columns = np.nonzero(chosen)
        return Sites(*transformer(self.system).transform(*_mapped(self.placing, columns + 0.5, rows + 0.5)))

    def _at(self, lon: Floats, lat: Floats) -> Indices:
        with np.errstate(invalid="ignore"):  # a place that the projection cannot show is infinitely far
            columns, rows = _mapped(~self.placing, *transformer(LON_LAT, self.system).transform(lon, lat))
        height, width = self.numbers.shape
        within = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        found = np.full(len(lon), -1)
        found[within] = self.numbers[rows[within].astype(int), columns[within].astype(int)]
        return found

    def locate(self, lon: Floats, lat: Floats) -> Indices:
        """A raster over the date line counts its longitudes past 180."""
        found = self._at(lon, lat)
        missed = found < 0
        found[missed] = self._at(lon[missed] - np.copysign(360, lon[missed]), lat[missed])
        return found


def _mapped(affine: Any, x: Any, y: Any) -> tuple[Floats, Floats]:
    return affine.a * x + affine.b * y + affine.c, affine.d * x + affine.e * y + affine.f


def is_tiff(path: Path) -> bool:
    return inputs.head(path, 4) in STARTS


def _band(raster: Any, index: int) -> Band:
    stored = raster.read(index + 1, masked=True).astype(float).filled(np.nan)
    values = stored * raster.scales[index] + raster.offsets[index]
    return Band(raster.descriptions[index] or "", raster.units[index] or "", values)


def _opened(path: Path) -> tuple[list[Band], str, Any]:
    with needs_extra("gis", f"{path} is a GeoTIFF, which"):
        import rasterio
    try:
        with (
            warnings.catch_warnings(action="ignore"),  # that it has no place, which is refused below
            rasterio.open(archives.on_disk(path, ".tif").absolute(), driver="GTiff") as raster,
        ):
            cells = raster.width * raster.height * raster.count
            if cells > limits.RASTER_CELLS:
                raise InvalidInput(
                    f"{path} has {cells:,} cells and the limit is {limits.RASTER_CELLS:,}; crop it to the assets.",
                    code="too_many_cells",
                )
            if not raster.crs or raster.transform.is_identity or raster.transform.is_degenerate:
                raise InvalidInput(f"{path} does not say where it lies; assign its projection in a GIS.")
            return [_band(raster, index) for index in range(raster.count)], raster.crs.to_wkt(), raster.transform
    except (rasterio.errors.RasterioError, ValueError):
        raise InvalidInput(f"{path} is damaged or no GeoTIFF; save it again from a GIS.", code="bad_raster") from None


def _headings(path: Path, bands: list[Band], im: str | None) -> list[units.Heading]:
    kind = file_kinds.kind_of_header([band.title or path.stem for band in bands])
    if kind and kind != file_kinds.FIELDS:
        raise kind.refusal(path)
    stated = [units.read_heading(band.title) for band in bands]
    if stated == [None] and im:
        return [units.Heading(parse_measure(im))]
    if stated == [None]:
        raise InvalidInput(f"{path} does not name its measure; give it with --im, such as PGA or MMI.", "im")
    headings = list(filter(None, stated))
    measures = {heading.measure for heading in headings}
    if len(measures) < len(bands):
        raise InvalidInput(
            f"{path} has {len(bands)} bands, which do not each name a measure of their own, such as PGA; "
            "describe them so, or save the band of shaking alone. A coloured picture holds no shaking."
        )
    if im and parse_measure(im) not in measures:
        raise InvalidInput(f"{path} holds {', '.join(sorted(map(str, measures)))}, but --im says {im}.", "im")
    return headings


def _levels(path: Path, band: Band, heading: units.Heading, values: Floats, option: str | None) -> Floats:
    """A raster has no header to remind its reader of the unit, so none is assumed."""
    measure = heading.measure
    stated = list(filter(None, (heading.unit, band.unit if measure.unit else None)))
    if measure.unit and not stated and not option:
        raise InvalidInput(
            f"{path} does not state the unit of {measure}; give it, as in --unit {measure.unit}.", "unit"
        )
    if values.min() < 0:
        raise InvalidInput(
            f"{path} has cells of {values.min():g}. If that stands for no data, set it as the raster's no-data value; "
            "if the cells are logarithms, give the shaking itself."
        )
    levels = values * units.agreed_factor(measure, stated, option, str(path), str(measure))
    units.check_levels(measure, levels, str(path), stated[0] if stated else option)
    return levels[:, None]


def read_geotiff(path: Path, im: str | None, unit: str | None) -> tuple[Sites, dict[Measure, Floats]]:
    bands, system, placing = _opened(path)
    headings = _headings(path, bands, im)
    filled = np.all([np.isfinite(band.values) for band in bands], axis=0)
    if not filled.any():
        raise InvalidInput(f"{path} has no cell with a value; check its no-data value.")
    options = units.option_by_measure([heading.measure for heading in headings], unit)
    fields = {
        heading.measure: _levels(path, band, heading, band.values[filled], options[heading.measure])
        for band, heading in zip(bands, headings, strict=True)
    }
    numbers = np.full(filled.shape, -1, np.int32)
    numbers[filled] = np.arange(filled.sum())
    cells = Cells(system, placing, numbers)
    around = np.pad(filled, 1)
    rim = filled & ~(around[:-2, 1:-1] & around[2:, 1:-1] & around[1:-1, :-2] & around[1:-1, 2:])
    with inputs.located(path):
        centres = cells.centres(filled)
    if not (np.abs(centres.lat) <= 90).all():
        raise InvalidInput(f"{path}: its place does not fit its coordinate system; assign the right one in a GIS.")
    return area_sites(centres, cells.locate, cells.centres(rim), numbers[rim].astype(np.intp), fields), fields
