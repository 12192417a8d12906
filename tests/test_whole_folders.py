"""A result replaces the earlier one whole, wherever the run is killed, and the user's files stay."""

import os
import signal
import sys
from itertools import count
from pathlib import Path

import pytest

from fragcat import folders
from fragcat.errors import InvalidInput, listening
from fragcat.files import write_folder
from fragcat.reading.inputs import read_text

OLD = {"a.csv": "old a", "b.csv": "old b", "branches/1/c.xml": "old c"}
NEW = {"a.csv": "new a", "b.csv": "new b", "more/d.csv": "new d"}
MINE = {"notes.txt": "mine", "more/notes.txt": "mine too"}
linux = pytest.mark.skipif(sys.platform != "linux", reason="needs fork, and the exchange of folders")


def earlier_result(folder):
    write_folder(folder, OLD)
    (folder / "more").mkdir()
    for name, text in MINE.items():
        (folder / name).write_text(text)
    return folder


def visible(folder):
    return {name: (folder / name).read_text() for name in folders.files_in(folder) if not name.startswith(".")}


def killed_at(step, folder, from_inside):
    """Replace the result in a child that is killed before its `step`th change to the disk."""
    child = os.fork()
    if child:
        status = os.waitpid(child, 0)[1]
        assert status in (0, signal.SIGKILL)
        return bool(status)
    steps = count()

    def kill(event, arguments):
        if event in ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link") and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    try:
        os.chdir(folder if from_inside else folder.parent)
        sys.addaudithook(kill)
        write_folder(Path() if from_inside else folder, NEW, overwrite=True)
        os._exit(0)
    finally:
        os._exit(1)


@pytest.mark.slow
@linux
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("from_inside", [False, True])
def test_a_kill_at_any_step(tmp_path, from_inside):
    for step in count():
        folder = earlier_result(tmp_path / str(step))
        if not killed_at(step, folder, from_inside):
            break
        left = visible(folder)
        if left.pop(folders.NOTE, None):
            assert from_inside
            assert MINE.items() <= left.items()
            assert left.items() <= (OLD | MINE).items() or left.items() <= (NEW | MINE).items()
            with listening():
                folders.recover(folder)
        assert visible(folder) in (OLD | MINE, NEW | MINE)
        with listening():
            write_folder(folder, NEW, overwrite=True)
        assert visible(folder) == NEW | MINE
    assert step > 15
    assert visible(folder) == NEW | MINE
    assert not (folder / "branches").exists()


def test_the_folder_stays_the_same_one_and_nothing_is_left_beside_it(tmp_path):
    folder = earlier_result(tmp_path / "top" / "out")
    before = folder.stat().st_ino
    write_folder(folder, NEW, overwrite=True)
    assert (folder.stat().st_ino, list(folder.parent.iterdir())) == (before, [folder])


def test_an_edited_file_stays_and_is_named(tmp_path):
    folder = earlier_result(tmp_path / "out")
    (folder / "branches/1/c.xml").write_text("edited")
    with listening() as heard:
        write_folder(folder, NEW, overwrite=True)
    assert visible(folder)["branches/1/c.xml"] == "edited"
    assert "was edited" in heard[0]


def test_inputs_are_neither_replaced_nor_removed(tmp_path):
    folder = earlier_result(tmp_path / "out")
    read_text(folder / "notes.txt")
    with pytest.raises(InvalidInput, match=r"notes\.txt is an input"):
        write_folder(folder, {"notes.txt": "a result"}, overwrite=True)
    assert visible(folder) == OLD | MINE
    read_text(folder / "branches/1/c.xml")
    with listening():
        write_folder(folder, NEW, overwrite=True)
    assert visible(folder)["branches/1/c.xml"] == "old c"
