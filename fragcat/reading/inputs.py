"""Users' files as text, XML, JSON, TOML or sheets: decoded in one place, and within the limits."""

import codecs
import io
import json
import re
import tomllib
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element, ParseError, TreeBuilder

from fragcat.errors import InvalidInput, warn
from fragcat.reading import archives
from fragcat.schema import limits
from fragcat.schema.notes import Note

_BLOCK = 1 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


@contextmanager
def located(where: object) -> Iterator[None]:
    """Put a file, row or entry in front of any bad-input message from the block."""
    try:
        yield
    except InvalidInput as problem:
        if str(problem).startswith(str(where)):
            raise
        raise type(problem)(f"{where}: {problem}", problem.field, code=problem.code) from None


def head(path: Path, size: int = 4096) -> bytes:
    if not path.is_file() and not archives.holder(path):
        problem = "is a folder" if path.is_dir() else "does not exist"
        raise InvalidInput(f"{path} {problem}; give the path of a file.")
    with archives.open_bytes(path) as stream:
        start = stream.read(size)
    if not start:
        raise InvalidInput(f"{path} is empty; give a file with content.")
    return start


def check_size(path: Path) -> None:
    head(path, 1)
    size = archives.size(path, limits.CURVE_FILE_BYTES)
    if size > limits.CURVE_FILE_BYTES:
        amount = "unpacks to more than 200" if archives.is_packed(path) else f"has {size / 1e6:,.0f}"
        raise InvalidInput(f"{path} {amount} MB and the limit is 200 MB; split it.")


@contextmanager
def open_text(path: Path, encoding: str, newline: str | None = None) -> Iterator[IO[str]]:
    """In place of `path.open`, so that the file may be packed."""
    with archives.open_bytes(path) as stream, io.TextIOWrapper(stream, encoding, newline=newline) as text:
        yield text


def _whole_text(path: Path, encoding: str) -> str:
    with open_text(path, encoding) as stream:
        return stream.read()


def _blocks(path: Path) -> Iterator[bytes]:
    """The content, a block at a time. A small archive can unpack to one line that would fill the memory."""
    unbroken = 0
    with archives.open_bytes(path) as stream:
        for block in iter(lambda: stream.read(_BLOCK), b""):
            unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
            if unbroken > limits.CURVE_FILE_BYTES:
                raise InvalidInput(f"{path} has an endless line and the limit is 200 MB; check the file.")
            yield block


def _marked_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if start.count(0) > len(start) // 3:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return None


def first_text(path: Path) -> str:
    """The start of a file, good enough to tell its format."""
    start = head(path)
    return start.decode(_marked_encoding(start) or "utf-8", errors="replace").lstrip()


def find_encoding(path: Path) -> str:
    """UTF-8, 16 or 32; otherwise Windows-1252, with a warning, unless the text then makes no sense."""
    marked = _marked_encoding(head(path))
    decoder = codecs.getincrementaldecoder(marked or "utf-8")()
    try:
        for block in _blocks(path):
            if "\0" in decoder.decode(block):
                raise InvalidInput(f"{path} is not a text file; save it as CSV (UTF-8) or xlsx.")
        decoder.decode(b"", final=True)
        return marked or "utf-8"
    except UnicodeDecodeError:
        lines = (line for block in _blocks(path) for line in block.splitlines(keepends=True))
        sample = b"".join(islice((line for line in lines if not line.isascii()), 500))
    if marked or not _is_western(sample):
        raise InvalidInput(f"{path} is neither UTF-8, UTF-16 nor Windows-1252 text; save it as UTF-8.")
    word = re.findall(r"\w*[^\x00-\x7f]\w*", sample.decode("cp1252"))[0]
    warn(
        Note(
            "encoding_assumed",
            f"{path} is not UTF-8 and was read as Windows-1252. If {word!r} looks wrong, save the file as UTF-8.",
        )
    )
    return "cp1252"


def _is_western(sample: bytes) -> bool:
    if re.search(rb"[\x00\x81\x8d\x8f\x90\x9d]", sample):
        return False
    if not re.search(rb"[\x80-\xff]{3}", sample):  # lone accents: a detector only guesses on so little
        return True
    from charset_normalizer import from_bytes

    return from_bytes(sample, cp_isolation=["cp1252"]).best() is not None


def read_text(path: Path) -> str:
    check_size(path)
    try:
        return _whole_text(path, find_encoding(path))
    except UnicodeDecodeError:
        raise InvalidInput(f"{path} mixes text encodings; save it as UTF-8.") from None


def read_json(path: Path) -> Any:
    try:
        return json.loads(read_text(path))
    except json.JSONDecodeError as problem:
        raise InvalidInput(f"{path}, line {problem.lineno}: this is not JSON ({problem.msg}); mend it there.") from None
    except (RecursionError, ValueError):
        raise InvalidInput(f"{path} is nested too deeply or holds an absurd number; check the file.") from None


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (ValueError, RecursionError) as problem:
        raise InvalidInput(f"{path} is not TOML: {problem}. Mend it there; text values need quotes.") from None


@contextmanager
def xml_problems(path: Path) -> Iterator[None]:
    from defusedxml import DefusedXmlException

    try:
        yield
    except DefusedXmlException:
        raise InvalidInput(f"{path} declares XML entities, which are refused; remove its DOCTYPE.") from None
    except (ParseError, LookupError, UnicodeError) as problem:
        raise InvalidInput(f"{path} is not well-formed XML ({problem}); mend it there.") from None


def read_xml(path: Path) -> Element:
    """The root element, with comments kept and namespaces taken off."""
    from defusedxml.ElementTree import DefusedXMLParser

    check_size(path)
    start = head(path)
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']((?!utf)[\w-]+)", start, re.IGNORECASE)
    parser = DefusedXMLParser(target=TreeBuilder(insert_comments=True))
    with xml_problems(path):
        text = _whole_text(path, declared[1].decode()) if declared else read_text(path)
        parser.feed(text.lstrip())
        root: Element = parser.close()
    for element in root.iter():
        if isinstance(element.tag, str):
            element.tag = element.tag.rpartition("}")[2]
    if archives.is_zip(path) or archives.holder(path):
        _unpack_linked_tables(path, root)
    return root


def _unpack_linked_tables(path: Path, root: Element) -> None:
    """An exposure model in a zip means the tables in that zip, never their namesakes beside it."""
    model = archives.main_file(path) if archives.is_zip(path) else path
    packed = archives.members(archives.holder(model) or path)
    for assets in root.iterfind(".//exposureModel/assets"):
        tables = [model.parent / name for name in (assets.text or "").split()]
        for table in tables:
            if table not in packed:
                raise InvalidInput(f"{path} does not hold {table.name}, which {model.name} names; zip them together.")
        assets.text = " ".join(str(archives.on_disk(table)) for table in tables)


def is_workbook(path: Path) -> bool:
    return head(path, 4) in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_xml(path: Path) -> bool:
    return not is_workbook(path) and first_text(path).startswith("<")


def _sheet_extent(content: bytes) -> tuple[int, int]:
    """The last row and the last column in which a sheet's XML has a filled cell."""
    rows = columns = 0
    for cell in re.finditer(rb"""c\s[^<>]*?r=["']([A-Z]{1,3})(\d{1,9})["'][^<>/]*>""", content):
        column = 0
        for letter in cell[1]:
            column = 26 * column + letter - 64  # A is 1, Z is 26 and AA is 27
        rows = max(rows, int(cell[2]))
        columns = max(columns, column)
    return rows, columns


def _check_workbook(path: Path, workbook: bytes) -> None:
    """Refuse what would unfold to fill the memory: a zip bomb, entities, or one cell a billion cells away."""
    with zipfile.ZipFile(io.BytesIO(workbook)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise zipfile.BadZipFile
        size = sum(member.file_size for member in archive.infolist())
        if size > limits.CURVE_FILE_BYTES:
            raise InvalidInput(f"{path} unzips to {size / 1e6:,.0f} MB and the limit is 200 MB; save it as CSV.")
        for member in archive.infolist():
            with archives.open_entry(path, archive, member) as stream:
                content = stream.read(member.file_size + 1)
            if len(content) > member.file_size:  # the stated size was false
                raise zipfile.BadZipFile
            if b"<!ENTITY" in content:
                raise InvalidInput(f"{path} declares XML entities, which are refused; save it again as xlsx or CSV.")
            rows, columns = _sheet_extent(content)
            if rows * columns > limits.SHEET_CELLS:
                raise InvalidInput(
                    f"{path} has a sheet of {rows:,} rows by {columns:,} columns and the limit is "
                    f"{limits.SHEET_CELLS:,} cells; delete stray cells, or save it as CSV."
                )


def read_sheets(path: Path) -> dict[str, list[list[Any]]]:
    """Every sheet of an xlsx workbook, from cell A1."""
    import zlib

    from python_calamine import CalamineError, CalamineWorkbook

    check_size(path)
    with archives.open_bytes(path) as packed:
        workbook = packed.read()
    try:
        _check_workbook(path, workbook)
        with io.BytesIO(workbook) as stream:
            book = CalamineWorkbook.from_filelike(stream)
            return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    except (zipfile.BadZipFile, zlib.error, CalamineError, EOFError, RuntimeError, ValueError, OSError):
        raise InvalidInput(f"{path} is damaged, locked or not an xlsx workbook; save it as xlsx or CSV.") from None
