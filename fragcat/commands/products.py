"""The files that a verb made, for Python: on disk where `out` was given, and otherwise kept in memory."""

import io
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from fragcat.errors import InvalidInput
from fragcat.files import FORMULA_STARTS, refuse_existing, write_file

if TYPE_CHECKING:
    import pandas

LABELS = ("id", "taxonomy")
PLAIN_NUMBER = r"(-?(0|[1-9]\d{0,14})(\.\d+)?([eE][-+]?\d+)?)?"  # 007 is a label


def _stamp(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None


@dataclass(frozen=True)
class Products:
    """By their names within `folder`; with no folder, `contents` holds them."""

    main: str | None  # what the next step reads: a file's name, "" for the folder, or None if no step does
    tables: dict[str, str]  # the file of each table that Python can ask for
    folder: Path | None = None
    stamps: dict[str, tuple[int, int] | None] = field(default_factory=dict)
    contents: dict[str, bytes] = field(default_factory=dict, repr=False)

    def _unchanged(self, folder: Path, name: str) -> Path:
        if _stamp(folder / name) != self.stamps[name]:
            raise InvalidInput(f"{folder / name} has changed since this result was made; give its path, or run again.")
        return folder / name

    def _content(self, name: str) -> bytes:
        return self._unchanged(self.folder, name).read_bytes() if self.folder else self.contents[name]

    def path_in(self, scratch: Path) -> Path:
        """The main file or folder. What is in memory is written to `scratch`."""
        if self.folder:
            for name in [self.main] if self.main else self.stamps:
                self._unchanged(self.folder, name)
            return self.folder / (self.main or "")
        for name, content in self.contents.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(content)
        return scratch / (self.main or "")

    def save(self, folder: str | os.PathLike[str], overwrite: bool) -> None:
        names = list(self.stamps or self.contents)
        for name in names:
            refuse_existing(Path(folder, name), overwrite)
        for name in names:
            write_file(Path(folder, name), self._content(name), overwrite)

    def frame(self, table: str) -> "pandas.DataFrame":
        import pandas

        content = io.BytesIO(self._content(self.tables[table]))
        frame = pandas.read_csv(content, dtype=str, keep_default_na=False, encoding="utf-8-sig")
        for title, cells in frame.items():
            if title not in LABELS and cells.str.fullmatch(PLAIN_NUMBER).all():
                frame[title] = cells.replace("", "nan").astype(float if _has_decimals(cells) else int)
            else:
                guarded = cells.str.startswith("'") & cells.str.lstrip("'").str.startswith(FORMULA_STARTS)
                frame[title] = cells.where(~guarded, cells.str[1:])
        return frame


def _has_decimals(cells: "pandas.Series[str]") -> bool:
    return not cells.str.fullmatch(r"-?\d+").all()


def products_of(folder: Path, names: list[str], main: str | None, tables: dict[str, str], keep: bool) -> Products:
    """Those of the named files that exist. `keep` takes them into memory, since their folder is about to go."""
    names = [name for name in names if (folder / name).is_file()]
    tables = {table: name for table, name in tables.items() if name in names}
    if not names or (main and main not in names):
        main = None
    if keep:
        return Products(main, tables, contents={name: (folder / name).read_bytes() for name in names})
    return Products(main, tables, folder.absolute(), {name: _stamp(folder / name) for name in names})
