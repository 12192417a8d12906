"""Our readers of exposure and fragility beside OpenQuake's own, on the files of its qa_tests_data."""

import json
import os
import re
import subprocess
from pathlib import Path

import numpy as np
import peers
import pytest

from fragcat.catalogue.formats.nrml import engine_factor
from fragcat.errors import InvalidInput, listening
from fragcat.exposure.assets import count_classes, open_exposure
from fragcat.risk.fragility import read_fragility
from fragcat.shaking.sites import coordinates

pytestmark = pytest.mark.heavy


@pytest.fixture(scope="module")
def engine(tmp_path_factory):
    environment = os.environ | {"CI": "1", "OQ_DATADIR": str(tmp_path_factory.mktemp("oqdata"))}
    command = [peers.python_of("openquake"), peers.HERE / "read_with_openquake.py"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-3000:]
    return json.loads(done.stdout.splitlines()[-1])


def our_assets(path):
    exposure = open_exposure(Path(path))
    assets = {}
    for table in exposure.chunks():
        lon, lat = coordinates(table)
        columns = {"taxonomy": table.texts("taxonomy"), "lon": lon, "lat": lat, "number": exposure.buildings(table)}
        for category in ("structural", "nonstructural", "contents"):
            values = exposure.values(table, category)
            if values is not None:
                columns[category] = values
        for row, name in enumerate(table.texts("id")):
            assets[name] = {title: column[row] for title, column in columns.items()}
    return assets


def exposure_differences(theirs, ours):
    if sorted(theirs["id"]) != sorted(ours):
        return ["id"]
    differing = []
    for title, expected in theirs.items():
        if title == "id":
            continue
        read = [ours[name].get(title, np.nan) for name in theirs["id"]]
        # The engine keeps single precision, and five decimals of a degree.
        same = read == expected if title == "taxonomy" else np.allclose(read, expected, rtol=1e-6, atol=1e-5)
        if not same:
            differing.append(title)
    return differing


def test_exposure(engine):
    compared, differing, refused = 0, {}, {}
    for path, theirs in engine["exposure"].items():
        try:
            with listening() as heard:
                count_classes(open_exposure(Path(path)))
                ours = our_assets(path)
        except InvalidInput as problem:
            refused[path] = str(problem)
            continue
        if "refused" in theirs:
            assert theirs["refused"].startswith("DuplicatedID"), path
            assert any("the id of an earlier asset" in warning for warning in heard), path
            continue
        compared += 1
        differences = exposure_differences(theirs, ours)
        if differences:
            differing[path] = differences
    assert not differing
    for path, message in refused.items():
        assert "refused" in engine["exposure"][path], message
        assert "row 4: structural is empty" in message
    assert (compared, len(refused)) == (126, 1)


def fragility_differences(theirs, ours, levels):
    """Where we depart on purpose is left out: at or below the no-damage limit, and where limit states cross."""
    states = tuple(state.lower() for state in theirs["states"])  # we keep names in small letters
    if (ours.loss_category, ours.states) != (theirs["category"], states):
        return ["category or limit states"]
    differing = []
    for function in theirs["functions"]:
        (branch,) = ours.branches("", function["id"].strip())
        curve = branch.curve
        stored_levels = levels / engine_factor(curve.im)
        uncrossed = np.maximum.accumulate(np.array(function["chances"])[::-1])[::-1].T
        above = stored_levels > (curve.no_damage_limit or 0)
        same = np.allclose(branch.exceedance(stored_levels)[above], uncrossed[above], rtol=0, atol=1e-6)
        if not same or str(curve.im) != function["im"]:
            differing.append(function["id"])
    return differing


def test_fragility(engine):
    files, functions, differing = 0, 0, {}
    for path, theirs in engine["fragility"].items():
        try:
            with listening():
                ours = read_fragility(Path(path))
        except InvalidInput as problem:
            assert re.search("'(ASH|Disp|DispProb|LiqProb|PGDMax)' is no intensity measure", str(problem))
            continue
        files += 1
        functions += len(theirs["functions"])
        differences = fragility_differences(theirs, ours, np.array(engine["levels"]))
        if differences:
            differing[path] = differences
    assert not differing
    assert (files, functions) == (70, 258)
