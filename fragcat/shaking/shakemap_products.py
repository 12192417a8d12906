"""A ShakeMap's products other than grid.xml. Version 4's rasters are read, and the rest are refused by name.

Each raster is a .flt of 32-bit floats, row by row from the north-west, with an ESRI .hdr that gives the centre of that
first cell. A mean is ln(g), ln(cm/s) for PGV, or the intensity itself; its standard deviation is in the same terms.
"""

import re
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, OtherKindOfFile
from fragcat.reading import archives, inputs
from fragcat.schema.probability import Floats
from fragcat.shaking.shakemap import Grid

REMEDY = "give the same event's grid.xml, with its uncertainty.xml beside it"
_LAYER = re.compile(r"(?i)(pga|pgv|mmi|psa\d+p\d+)_(mean|std)\.(flt|hdr)")
_OTHER_PRODUCT = re.compile(
    r"(?i)shake_(result|data)\.hdf|(cont|coverage)_\w+\.(cov)?json|(stationlist|rupture|info)\.json|shakemap\.km[lz]"
    r"|(mm?i|pg[av]|psa[\dp]+)(_std)?\.(shp|dbf|flt|hdr)"
)
_BYTE_ORDERS = {"LSBFIRST": "<f4", "I": "<f4", "MSBFIRST": ">f4", "M": ">f4"}
_UNITS = {"MMI": "intensity", "PGV": "cm/s"}


def refuse_other_product(path: Path) -> None:
    """By its name, or by those of the files in it."""
    files = [path, *(archives.members(path) if archives.is_zip(path) else [])]
    names = [file.name.removesuffix(".gz") for file in files]
    if path.is_file() and "grid.xml" not in names and any(map(_OTHER_PRODUCT.fullmatch, names)):
        raise OtherKindOfFile(f"{path} is a ShakeMap product that fragcat does not read; {REMEDY}.") from None


def raster_files(path: Path) -> list[Path]:
    """The rasters in a zip that has no grid.xml, or those in the folder of an unzipped one."""
    files = []
    if archives.is_zip(path):
        files = archives.members(path)
        if any(file.name.lower() == "grid.xml" for file in files):
            return []
    elif path.is_file() and _LAYER.fullmatch(path.name):
        files = sorted(path.parent.iterdir())
    return [file for file in files if _LAYER.fullmatch(file.name) and file.suffix.lower() == ".flt"]


def _read_raster(file: Path) -> tuple[Floats, Floats, Floats]:
    """Each cell's longitude, latitude and value."""
    header = dict(re.findall(r"(\w+)[ \t]+(\S+)", inputs.read_text(file.with_suffix(".hdr")).upper()))
    inputs.check_size(file)
    with archives.open_bytes(file) as stream:
        content = stream.read()
    try:
        values = np.frombuffer(content, _BYTE_ORDERS[header["BYTEORDER"]]).astype(float)
        rows, columns = int(header["NROWS"]), int(header["NCOLS"])
        west, north, across, down = (float(header[name]) for name in ("ULXMAP", "ULYMAP", "XDIM", "YDIM"))
        missing = float(header.get("NODATA", "nan"))
        floats = (header["PIXELTYPE"], header["NBITS"]) == ("FLOAT", "32")
        in_degrees = (
            abs(west) <= 360 and 0 < across * columns <= 361 and -91 <= north - down * (rows - 1) <= north <= 90
        )
        if not (floats and in_degrees and rows > 0 and rows * columns == len(values)):
            raise ValueError
    except (KeyError, ValueError):
        raise InvalidInput(f"{file} and its .hdr are not as ShakeMap writes them; {REMEDY}.") from None
    if not np.isfinite(values).all() or (values == missing).any():
        raise InvalidInput(f"{file} has cells with no value; {REMEDY}.")
    lon, lat = np.meshgrid(west + across * np.arange(columns), north - down * np.arange(rows))
    return lon.ravel(), lat.ravel(), values


def _medians(file: Path, means: Floats, unit: str) -> Floats:
    if unit == "intensity":
        return means
    if means.max() > 20 or (unit == "g" and means.min() >= 0):  # no map is above 1 g everywhere
        raise InvalidInput(f"{file} does not hold logarithms of the shaking, as ShakeMap 4's rasters do; {REMEDY}.")
    return np.exp(means)


def read_rasters(path: Path, files: list[Path]) -> Grid:
    """As the grid.xml of the same map, with its uncertainty among its fields."""
    values: dict[str, Floats] = {}
    units = {}
    for file in files:
        layer, kind = file.stem.upper().split("_")
        name = re.sub(r"PSA(\d+)P(\d+)", r"SA(\1.\2)", layer)
        unit = _UNITS.get(name, "g")
        lon, lat, cells = _read_raster(file)
        if not (
            np.array_equal(values.setdefault("LON", lon), lon) and np.array_equal(values.setdefault("LAT", lat), lat)
        ):
            raise InvalidInput(f"{file} has other places than {files[0].name}; keep the rasters of one ShakeMap.")
        if kind == "STD":
            name, unit = f"STD{name}", f"ln({unit})"
        if name in values:
            raise InvalidInput(f"{path} holds {file.name} twice; keep the rasters of one ShakeMap.")
        values[name] = cells if kind == "STD" else _medians(file, cells, unit)
        units[name] = unit
    return Grid(path, "", values, units, whole=True)
