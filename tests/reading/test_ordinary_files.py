"""Records, paths and repositories as users have them."""

import asyncio
import sqlite3
import subprocess
import zipfile
from contextlib import closing
from pathlib import PureWindowsPath

import numpy as np
import pytest

from fragcat import workers
from fragcat.catalogue.collections.fetch import fetch
from fragcat.catalogue.collections.public import Collection
from fragcat.catalogue.storage.connection import file_uri
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput, listening
from fragcat.fitting.inputs.accelerograms import read_records
from fragcat.site.plugin import make_site

WAVE_G = 0.2 * np.sin(np.arange(400) / 5)


def columns(values, form):
    return "".join("".join(form % value for value in row) + "\n" for row in values.reshape(-1, 8))


def peer(component):
    head = f"PEER NGA STRONG MOTION DATABASE RECORD\nMadeUp, 01/01/2011, ABC, {component}\n"
    return head + "ACCELERATION TIME SERIES IN UNITS OF G\nNPTS=  400, DT= .0100 SEC\n" + columns(WAVE_G, "%15.7E")


def test_vertical_components_are_left_out_of_a_zip_of_records(tmp_path):
    vertical = ["BHZ00", "BHZ.10", "HLZ", "UP (CUE)", "UD", "DWN", "V", "VERT", "Z", "-UP"]
    horizontal = ["HNE", "BH100", "090 (CUE)", "230 (USGS STATION 942)", "NS", "T"]
    with zipfile.ZipFile(tmp_path / "records.zip", "w") as archive:
        for component in vertical + horizontal:
            archive.writestr(f"download/{component}.AT2", peer(component))
    with listening():
        records = read_records([tmp_path / "records.zip"])
    assert {record.name for record in records} == {f"{component}.AT2" for component in horizontal}


@pytest.mark.parametrize(
    ("line", "body"),
    [
        ("400 Accelerogram points at 100 pts/sec in units of g .      Format: (8f9.6)", columns(WAVE_G, "%9.6f")),
        ("400 Accelerogram points at 100 pts/sec in units of g.  Format: (8f9.6)", columns(WAVE_G, "%9.6f")),
        (
            "400 points of accel data equally spaced at  .010 sec, in cm/sec2. (8f10.5)",
            columns(WAVE_G * 980.665, "%10.5f") + " 400 points of veloc data\n" + columns(WAVE_G, "%10.5f"),
        ),
    ],
    ids=["spaced", "unspaced", "volume 2"],
)
def test_csmip_headers(tmp_path, line, body):
    channels = (f"Accelerogram Data\nChan  {name}\n   {line}\n{body}/&  End\n" for name in ("1:  90 Deg", "2: Up"))
    (tmp_path / "made_up.V1").write_text("".join(channels))
    with listening():
        [record] = read_records([tmp_path / "made_up.V1"])
    assert (record.name, record.step_s) == ("made_up.V1:1", 0.01)
    assert record.values_g == pytest.approx(WAVE_G, abs=1e-6)


def test_the_older_csmip_layout_is_named(tmp_path):
    (tmp_path / "OLD.RAW").write_text("UNCORRECTED ACCELEROGRAM DATA\nCHAN  1:  90 DEG\n  .000  .010  .005  .020\n")
    with pytest.raises(InvalidInput, match="older layout"):
        read_records([tmp_path / "OLD.RAW"])


@pytest.mark.parametrize("name", ["job #2", "my%20files", "what?"])
def test_the_site_opens_a_catalogue_at_any_path(tmp_path, name):
    site = make_site(Catalogue.open(tmp_path / "top" / name / "c.db"), submissions=True)
    for page in ("/", "/catalogue/curves.json?_size=1"):
        assert asyncio.run(site.client.get(page)).status_code == 200
    assert [entry.name for entry in (tmp_path / "top").iterdir()] == [name]


def test_a_windows_share_has_no_host_in_its_uri(tmp_path):
    for share in (r"\\server\share\a #1.db", r"\\?\UNC\server\share\a #1.db"):
        assert file_uri(PureWindowsPath(share)) == "file:////server/share/a%20%231.db"
    assert file_uri(PureWindowsPath(r"C:\a.db")) == "file:///C:/a.db"
    if not tmp_path.drive:  # SQLite takes that form, which here leads to a local file
        with closing(sqlite3.connect(file_uri(PureWindowsPath(f"/{tmp_path}/a.db")), uri=True)) as link:
            link.execute("create table t (a)")
        assert (tmp_path / "a.db").exists()


def test_windows_gets_no_more_than_61_processes(monkeypatch):
    monkeypatch.setattr(workers, "sys", type("System", (), {"platform": "win32"}))
    monkeypatch.setattr(workers, "cores", lambda: 128)
    with workers.working(processes=True) as pool:  # none starts before a task comes
        assert pool.ahead == 4 * 61


def test_fetching_where_git_defaults_to_sha256(tmp_path, monkeypatch):
    def git(*words):
        command = ["git", "-c", "user.name=t", "-c", "user.email=t@example.org", *words]
        return subprocess.run(command, cwd=mirror, check=True, capture_output=True, text=True).stdout.strip()

    mirror, target = tmp_path / "mirror", tmp_path / "target"
    mirror.mkdir()
    target.mkdir()
    (mirror / "curves.csv").write_text("curves")
    git("init", "--object-format=sha1")
    git("add", ".")
    git("commit", "-m", "Add curves")
    monkeypatch.setenv("GIT_DEFAULT_HASH", "sha256")
    fetch(Collection("c", "", "", str(mirror), git("rev-parse", "HEAD"), ["*.csv"]), target)
    assert (target / "curves.csv").read_text() == "curves"
