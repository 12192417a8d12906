"""Accelerograms as they are distributed: PEER AT2, ESM, CSMIP volumes 1 and 2, and plain columns."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, OtherKindOfFile, excerpt, warn
from fragcat.reading import archives
from fragcat.reading.inputs import located, read_text
from fragcat.reading.numerals import parse_number, parse_numbers
from fragcat.schema.measures import Measure, unit_factor
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

STRONGEST_G = 5.0
FEWEST = 100  # points in a record
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[Ee][-+]?\d+)?"
NOT_RECORDS = (".md", ".pdf", ".vt2", ".dt2", ".v3", ".png", ".jpg", ".xlsx")
# A word for vertical, or a SEED channel that ends in Z, with or without its location code: HNZ, BHZ00, HLZ.10.
VERTICAL = re.compile(r"(?i)(.*-)?(up|dwn|down|dn|u-?d[12]?|v|vt|vrt|ver\w*|z|[a-z][hlng]z(\.?\w\w)?)")
CSMIP_LAYOUTS = (  # the line above the accelerations, in volume 1 and in volume 2
    r"(?P<count>\d{1,9}) +Accelerogram points at +(?P<rate>\d{1,5}(\.\d*)?) +pts/sec +in units of +(?P<unit>\S+?) *\.",
    r"(?P<count>\d{1,9}) +points of accel data equally spaced at +(?P<step>\d*\.\d+) +sec, +in +(?P<unit>\S+?) *\.",
)


@dataclass(frozen=True)
class Record:
    name: str
    step_s: float
    values_g: Floats
    raw: bool = False  # not yet filtered
    vertical: bool = False


def _record(
    name: str,
    step_s: float,
    values: Sequence[float],
    unit: str,
    declared: int | None = None,
    *,
    raw: bool = False,
    vertical: bool = False,
) -> Record:
    """A checked record in g. `declared` is the number of points that the file's header promises."""
    if declared is not None and len(values) != declared:
        raise InvalidInput(f"{name} declares {declared:,} points and holds {len(values):,}; download it again.")
    factor = unit_factor(Measure("PGA"), unit)
    if not factor:
        raise OtherKindOfFile(f"{name} is in {unit}, which is no acceleration; give the acceleration file.")
    values_g = np.array(values) * factor
    if len(values) < FEWEST or not 1e-4 <= step_s <= 0.05 or np.ptp(values_g) == 0:
        raise InvalidInput(f"{name} needs {FEWEST} or more points that move, 0.0001 to 0.05 s apart; check the file.")
    peak = np.abs(values_g).max()
    if peak > STRONGEST_G:
        raise InvalidInput(f"{name} would peak at {peak:.3g} g; give its unit with --record-unit.", "record_unit")
    return Record(name, step_s, values_g, raw, vertical)


def _values(text: str) -> list[float]:
    spaced = re.sub(r"(?<=\d)-(?=[\d.])", " -", text)  # a minus sign can touch the number before it
    return [parse_number(word, "An acceleration") for word in spaced.split()]


def _acceleration_unit(written: str) -> str:
    return written.lower().replace("sec", "s").replace("/s/s", "/s2")


def _is_vertical(description: str) -> bool:
    """By the component that ends a description. An agency or a station number in brackets may follow it."""
    words = re.split(r"[\s,_]+", re.sub(r"\([^()]*\)?[\s,]*$", "", description).strip(" \t\r,"))
    if re.fullmatch(r"(?i)comp(onent)?\.?", words[-1]) and len(words) > 1:
        words.pop()
    return bool(VERTICAL.fullmatch(words[-1].strip("-.")))


def _peer(name: str, text: str) -> Record:
    *head, body = text.split("\n", 4)
    if "ACCELERATION" not in head[2].upper():
        raise OtherKindOfFile(f"{name} holds no acceleration; give the AT2 file.")
    numbers = re.findall(NUMBER, head[-1])
    if len(numbers) < 2:
        raise InvalidInput("Line 4 should give NPTS and DT; download the file again.")
    count, step_s = (parse_number(number, "NPTS or DT") for number in numbers[:2])
    stated = re.search(r"(?i)units of +([^\s,.]+)", head[2])
    unit = _acceleration_unit(stated[1]) if stated else "g"
    return _record(name, step_s, _values(body), unit, int(count), vertical=_is_vertical(head[1]))


def _esm(name: str, text: str) -> Record:
    header = {}
    body = []
    for line in text.splitlines():
        key, colon, value = line.partition(":")
        if colon:
            header[key.strip()] = value.strip()
        else:
            body.append(line)
    step_s, count = (parse_number(header.get(key, ""), key) for key in ("SAMPLING_INTERVAL_S", "NDATA"))
    raw = "none" in header.get("PROCESSING", "").lower()
    vertical = _is_vertical(header.get("STREAM", ""))
    unit = header.get("UNITS", "")
    return _record(name, step_s, _values(" ".join(body)), unit, int(count), raw=raw, vertical=vertical)


def _csmip_channel(name: str, block: str) -> Record:
    channel = re.search(r"(?im)^Chan +(?P<number>\d+): *(?P<direction>\S+)", block)
    searches = (re.search(rf"(?im)^ *{line}.*\(\d+f(?P<width>[1-9]\d?)\.\d+\).*$", block) for line in CSMIP_LAYOUTS)
    layout = next(filter(None, searches), None)
    if not channel or not layout:
        raise InvalidInput("A channel is not laid out as in CSMIP's volume 1 or 2; download the file again.")
    raw = "rate" in layout.groupdict()
    accelerations = re.split(r"(?im)^ *\d+ +points of veloc", block[layout.end() :])[0]
    width = int(layout["width"])  # the columns are fixed, and can touch
    cells = [
        line[start : start + width]
        for line in accelerations.splitlines()
        for start in range(0, len(line.rstrip()), width)
    ]
    return _record(
        name=f"{name}:{channel['number']}",
        step_s=1 / max(float(layout["rate"]), 1) if raw else float(layout["step"]),
        values=_values(" ".join(cells)),
        unit=_acceleration_unit(layout["unit"]),
        declared=int(layout["count"]),
        raw=raw,
        vertical=_is_vertical(channel["direction"]),
    )


def _csmip(name: str, text: str) -> list[Record]:
    blocks = re.split(r"(?m)^/&.*$", text.rstrip("\x1a \n"))  # old files end in DOS's end-of-file mark
    return [_csmip_channel(name, block) for block in blocks if block.strip()]


def _columns(name: str, text: str, unit: str) -> Record:
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.replace('"', "").strip(" \t,;")
        if words and (rows or re.match(rf"{NUMBER}[\s,;]", words)):  # what stands above the numbers is a header
            with located(f"line {number}"):
                row = parse_numbers(words, "A value")
                if len(row) != 2:
                    raise InvalidInput(f"{excerpt(words)} is not a time and an acceleration; give two columns.")
            rows.append(row)
    if len(rows) < 2:
        raise OtherKindOfFile(f"{name} is no accelerogram; give AT2, ESM, CSMIP, or columns of time and acceleration.")
    times, values = np.array(rows).T
    step = float(times[-1] - times[0]) / (len(times) - 1)
    if np.abs(np.diff(times) - step).max() > 0.2 * step:
        raise InvalidInput("Its times do not rise in even steps; resample it.")
    return _record(name, step, values.tolist(), unit, raw=True)


def _read_file(path: Path, unit: str) -> list[Record]:
    text = read_text(path)
    with located(path):
        if re.search(r"(?i)Accelerogram points at|points of accel data equally spaced at.*, +in ", text):
            return _csmip(path.name, text)
        if re.search(r"(?i)^\s*(un)?corrected accelerogram", text) and re.search(r"(?m)^CHAN +\d+:", text):
            raise InvalidInput("It is in CSMIP's older layout, which is not read; give PEER's AT2 file of the record.")
        if "SAMPLING_INTERVAL_S" in text:
            return [_esm(path.name, text)]
        if "NPTS" in text[:1000] and text.count("\n") > 4:
            return [_peer(path.name, text)]
        return [_columns(path.name, text, unit)]


def _files_in(folder: Path) -> Iterator[Path]:
    if archives.is_zip(folder):
        yield from archives.members(folder)
        return
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith("."):
            yield path


def _read_folder(folder: Path, unit: str) -> tuple[list[Record], list[str]]:
    """The records in a folder or zip, and the names of its other files. Hidden files are in neither."""
    records = []
    other_files = []
    for path in _files_in(folder):
        # A zip in a folder is often the download that the other files came from: its records would count twice.
        if path.suffix.lower() in (*NOT_RECORDS, ".zip"):
            other_files.append(path.name)
            continue
        try:
            records += _read_file(path, unit)
        except OtherKindOfFile:
            other_files.append(path.name)
    return records, other_files


def read_records(paths: Sequence[Path], unit: str = "g") -> list[Record]:
    """The horizontal components in these files and folders. `unit` is for plain columns, which state none."""
    records = []
    unused = []
    for path in paths:
        if path.is_dir() or archives.is_zip(path):
            in_folder, other_files = _read_folder(path, unit)
            records += in_folder
            unused += other_files
        else:
            records += _read_file(path, unit)
    unused += [record.name for record in records if record.vertical]
    if unused:
        more = " and more" if len(unused) > 8 else ""
        warn(Note("records_not_used", f"Not used, being vertical or no accelerogram: {', '.join(unused[:8])}{more}."))
    horizontal = [record for record in records if not record.vertical]
    if not horizontal:
        raise InvalidInput(f"{', '.join(map(str, paths))} holds no horizontal accelerogram; give some.", "records")
    return horizontal
