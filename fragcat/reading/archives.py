"""Files packed with gzip or zip, told by their content and unpacked as they are read.

A file in a zip has the path of the zip followed by its own name, such as records.zip/east.AT2.
"""

import gzip
import io
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from copy import copy
from functools import cache
from pathlib import Path
from typing import IO, Any

from fragcat.errors import InvalidInput
from fragcat.files import note_input
from fragcat.reading import deflate64
from fragcat.schema import limits

GZIP = b"\x1f\x8b\x08"
ZIP = (b"PK\x03\x04", b"PK\x05\x06")  # the second starts an empty one
DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)
OFFICE_PARTS = {"xl/workbook.xml", "[Content_Types].xml", "mimetype"}
LITTER = re.compile(r"(?i)(^|/)(__MACOSX/|\.|~\$|Thumbs\.db$|desktop\.ini$)")
PAPERS = re.compile(r"(?i)(read_?me|licen[cs]e|citation)(\.txt)?|.*\.(md|pdf|png|jpe?g|html?|docx?)")
_copies_folder: ContextVar[str | None] = ContextVar("copies_folder", default=None)


class _Counted(io.RawIOBase):
    """Unpacked bytes, counted as they come: the sizes that an archive states are not believed."""

    def __init__(self, path: Path, stream: IO[bytes] | gzip.GzipFile) -> None:
        self.path = path
        self.stream = stream
        self.count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self.stream.read(len(buffer))
        self.count += len(block)
        if self.count > limits.UNPACKED_BYTES:
            raise InvalidInput(f"{self.path} unpacks to over {limits.UNPACKED_BYTES / 1e9:g} GB; unpack it yourself.")
        buffer[: len(block)] = block
        return len(block)


def _start(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(4)


def is_zip(path: Path) -> bool:
    """A workbook is a zip too, but is not counted as one."""
    if not path.is_file() or _start(path) not in ZIP:
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return OFFICE_PARTS.isdisjoint(archive.namelist())
    except (*DAMAGE, ValueError):
        return path.suffix.lower() == ".zip"


def holder(path: Path) -> Path | None:
    """The zip that `path` leads into, if it does."""
    if path.exists():
        return None
    return next((parent for parent in path.parents if is_zip(parent)), None)


def is_packed(path: Path) -> bool:
    return bool(holder(path)) or is_zip(path) or (path.is_file() and _start(path).startswith(GZIP))


@contextmanager
def _damage_named(path: Path) -> Iterator[None]:
    try:
        yield
    except DAMAGE:
        raise InvalidInput(f"{path} is a damaged or incomplete archive; download or pack it again.") from None


def _plain_name(name: str) -> str:
    """A member's name, with nothing in it that could lead out of the archive."""
    return "/".join(part for part in re.split(r"[/\\:]", name) if part.strip(". "))


def _entries(path: Path, archive: zipfile.ZipFile) -> dict[Path, zipfile.ZipInfo]:
    entries = {}
    for entry in archive.infolist():
        name = _plain_name(entry.filename)
        if not name or entry.filename.endswith(("/", "\\")) or LITTER.search(name):
            continue
        if path / name in entries:
            raise InvalidInput(f"{path} holds two files called {name}; unzip it and give the right one.")
        entries[path / name] = entry
    if len(entries) > limits.ARCHIVE_FILES:
        raise InvalidInput(f"{path} holds over {limits.ARCHIVE_FILES:,} files; unzip it and give those needed.")
    return entries


def members(path: Path) -> list[Path]:
    """The files in a zip, without those that an operating system adds."""
    with _damage_named(path), zipfile.ZipFile(path) as archive:
        return sorted(_entries(path, archive))


def open_entry(path: Path, archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    """All that the entry unpacks to, whatever size it states."""
    if entry.flag_bits & 1:
        raise InvalidInput(f"{path} is locked with a password; unzip it yourself.")
    if entry.compress_type == deflate64.METHOD:
        return deflate64.open_entry(archive, entry)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack in unbounded steps
        raise InvalidInput(f"{path} is packed by an unusual method; unzip it yourself.")
    unbounded = copy(entry)
    unbounded.file_size = 2**62
    return archive.open(unbounded)


def _is_exposure_model(file: Path) -> bool:
    with open_bytes(file) as stream:
        return b"exposureModel" in stream.read(20_000)


def main_file(path: Path) -> Path:
    """The file that a zip stands for: its only one, or the one that its other files go with."""
    everything = members(path)
    if not everything:
        raise InvalidInput(f"{path} is a zip with no file in it; give a file with content.")
    files = [file for file in everything if not PAPERS.fullmatch(file.name)] or everything
    if len(files) == 1:
        return files[0]
    leading = [file for file in files if re.fullmatch(r"(?i)grid\.xml|(.*\.)?building\.gml|.*\.shp", file.name)]
    xml_files = [file for file in files if file.suffix.lower() == ".xml"]
    if len(xml_files) == 1 and _is_exposure_model(xml_files[0]):
        leading += xml_files
    if len(leading) == 1:
        return leading[0]
    names = ", ".join(file.relative_to(path).as_posix() for file in files[:8])
    more = " and more" if len(files) > 8 else ""
    raise InvalidInput(f"{path} holds {len(files)} files ({names}{more}); unzip it and give the one that you mean.")


def _open_member(path: Path, zip_path: Path, opened: ExitStack) -> IO[bytes]:
    archive = opened.enter_context(zipfile.ZipFile(zip_path))
    entry = _entries(zip_path, archive).get(path)
    if entry is None:
        raise InvalidInput(f"{path} does not exist; add it to the zip, or correct its name.")
    return opened.enter_context(open_entry(path, archive, entry))


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """The content of a file, packed or not. A packed one is read from start to end, without seeking."""
    file = main_file(path) if is_zip(path) else path
    zip_path = holder(file)
    note_input(zip_path or file)
    with _damage_named(path), ExitStack() as opened:
        stream: io.BufferedReader[Any]
        if zip_path:
            stream = io.BufferedReader(_Counted(path, _open_member(file, zip_path, opened)), 1 << 16)
        else:
            stream = opened.enter_context(file.open("rb"))
        if stream.peek(3).startswith(GZIP):
            stream = io.BufferedReader(_Counted(path, gzip.GzipFile(fileobj=stream)), 1 << 16)
            if stream.peek(265)[257:263] in (b"ustar\0", b"ustar "):
                raise InvalidInput(f"{path} is a tar archive; unpack it and give the file that you mean.")
        yield stream


def size(path: Path, most: int) -> int:
    """The bytes of content. Unpacking stops once there are more than `most`."""
    if not is_packed(path):
        return path.stat().st_size
    count = 0
    with open_bytes(path) as stream:
        for block in iter(lambda: stream.read(1 << 20), b""):
            count += len(block)
            if count > most:
                break
    return count


@cache
def _scratch() -> "tempfile.TemporaryDirectory[str]":
    """A folder that is removed when the program ends."""
    return tempfile.TemporaryDirectory(prefix="fragcat-unpacked-", ignore_cleanup_errors=True)


@contextmanager
def copies_in(folder: str) -> Iterator[None]:
    """Unpacked copies go to a folder that the caller removes: a server does not end, and must keep no upload."""
    token = _copies_folder.set(folder)
    try:
        yield
    finally:
        _copies_folder.reset(token)


def on_disk(path: Path, suffix: str = "") -> Path:
    """For a reader that needs a real file: the file itself, or an unpacked copy."""
    if not is_packed(path):
        return path
    folder = Path(tempfile.mkdtemp(dir=_copies_folder.get() or _scratch().name))
    target = folder / (re.sub(r"[^\w.-]", "_", path.name)[-100:] + suffix)
    room = shutil.disk_usage(folder).free // 2
    if size(path, room) > room:
        raise InvalidInput(f"{path} is too large to unpack in {folder.parent.parent}; unpack it yourself.")
    with open_bytes(path) as stream, target.open("wb") as unpacked:
        shutil.copyfileobj(stream, unpacked)
    return target
