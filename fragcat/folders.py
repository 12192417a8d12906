"""Putting a finished result in place of an earlier one, in a folder that may hold other files too.

Where the system can exchange two folders in one step, a twin with the new result stands in while the folder itself is
changed, so its name never shows a part. Elsewhere all old files leave before any new one comes, a note says that the
work is unfinished, and the next run puts the old files back.
"""

import ctypes
import json
import os
import secrets
import shutil
import sys
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from fragcat.errors import warn
from fragcat.schema.notes import Note

NOTE = "fragcat-unfinished.txt"
ASIDE = ".fragcat-replacing"  # holds plan.json, and the folders old and new
TWIN_ENTRIES = 5_000  # a larger folder is not linked


def files_in(folder: Path) -> list[str]:
    entries = (entry for entry in folder.rglob("*") if entry.is_symlink() or not entry.is_dir())
    return sorted(entry.relative_to(folder).as_posix() for entry in entries)


def is_inside(folder: Path, name: str) -> bool:
    """For names read from a file, which anyone may have edited."""
    return ".." not in Path(name).parts and (folder / name).parent.resolve().is_relative_to(folder.resolve())


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _prune(folder: Path, names: Sequence[str]) -> None:
    """Remove the subfolders that these files have left empty."""
    for name in names:
        for parent in Path(name).parents[:-1]:
            with suppress(OSError):
                (folder / parent).rmdir()


def _stamp(file: Path) -> list[int]:
    status = file.lstat()
    return [status.st_size, status.st_mtime_ns]


def _put_back(folder: Path) -> None:
    """Undo an unfinished replacement. This too can be cut short and done again."""
    aside = folder / ASIDE
    plan = aside / "plan.json"
    if plan.exists():
        arriving = json.loads(plan.read_text(encoding="utf-8"))
        for name, stamp in arriving.items():
            file = folder / name
            has_arrived = is_inside(folder, name) and file.exists() and not (aside / "new" / name).exists()
            if has_arrived and _stamp(file) == stamp:
                _move(file, aside / "new" / name)
        _prune(folder, [name for name in arriving if is_inside(folder, name)])
        for name in files_in(aside / "old"):
            if not os.path.lexists(folder / name):  # else the user has put something there since
                _move(aside / "old" / name, folder / name)
        plan.unlink()
    (folder / NOTE).unlink(missing_ok=True)
    shutil.rmtree(aside, ignore_errors=True)


def recover(folder: Path) -> None:
    if (folder / ASIDE / "plan.json").exists():
        warn(
            Note(
                "earlier_run_restored",
                f"An earlier run was stopped while it replaced the files in {folder}; the old ones were put back.",
            )
        )
    if (folder / ASIDE).exists():
        _put_back(folder)


def _replace_in_steps(folder: Path, draft: Path, stale: Sequence[str]) -> None:
    names = files_in(draft)
    aside = folder / ASIDE
    aside.mkdir()
    try:
        draft.rename(aside / "new")
        stamps = {name: _stamp(aside / "new" / name) for name in names}
        (aside / "plan.draft").write_text(json.dumps(stamps), encoding="utf-8")
        (aside / "plan.draft").replace(aside / "plan.json")
        (folder / NOTE).write_text("The result in this folder is incomplete. Run the command again.\n")
        for name in (*names, *stale):
            if os.path.lexists(folder / name):
                _move(folder / name, aside / "old" / name)
        for name in names:
            _move(aside / "new" / name, folder / name)
        _prune(folder, stale)
        (aside / "plan.json").unlink()  # from here on, the new result stands
    finally:
        _put_back(folder)


def _exchange(first: Path, second: Path) -> bool:
    """Swap two folders in one step, if the system and the disk can."""
    if sys.platform != "linux":
        return False
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    current_folder, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    return rename is not None and rename(current_folder, bytes(first), current_folder, bytes(second), exchange) == 0


def _link_twin(folder: Path, draft: Path, stale: Sequence[str], twin: Path) -> bool:
    """Make `twin` what the folder is to become, out of hard links. Nothing is copied or moved."""
    entries = list(islice(folder.rglob("*"), TWIN_ENTRIES + 1))
    if len(entries) > TWIN_ENTRIES:
        return False
    sources = {name: folder / name for name in files_in(folder) if not (folder / name).is_relative_to(draft)}
    for name in stale:
        del sources[name]
    sources.update({name: draft / name for name in files_in(draft)})
    try:
        twin.mkdir(mode=folder.stat().st_mode & 0o777)
        for name, source in sources.items():
            (twin / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(source, twin / name, follow_symlinks=False)
    except (OSError, NotImplementedError):
        return False
    return True


def replace_result(folder: Path, draft: Path, stale: Sequence[str]) -> None:
    """Move the files of `draft`, which lies in `folder`, into it, and remove the `stale` ones."""
    twin = folder.parent / f".{folder.name[:100]}.{secrets.token_hex(4)}.partial"
    # A kill would leave the user's shell in a folder that had been exchanged.
    may_exchange = sys.platform == "linux" and not Path.cwd().is_relative_to(folder)
    linked = may_exchange and _link_twin(folder, draft, stale, twin)
    links = set(files_in(twin))
    if not linked or not _exchange(folder, twin):
        shutil.rmtree(twin, ignore_errors=True)
        _replace_in_steps(folder, draft, stale)
        return
    try:
        _replace_in_steps(twin, twin / draft.name, stale)
    finally:
        if _exchange(folder, twin):
            for name in set(files_in(twin)) - links:  # saved by someone else in that moment
                _move(twin / name, folder / name)
            shutil.rmtree(twin, ignore_errors=True)
