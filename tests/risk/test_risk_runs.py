"""A scenario and an annual run, called below the commands as the site would call them."""

import math
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import curve, phi, write

from fragcat.catalogue.formats import nrml
from fragcat.risk.runs import PortfolioInputs, ShakingInputs, read_annual_hazard, run_annual, run_scenario
from fragcat.schema.notes import weightiest_first
from fragcat.workers import working

MEDIANS = np.array([0.1, 0.2, 0.4, 0.8])
HAZUS_STEPS = np.diff([0, 0.02, 0.1, 0.447, 1])


@pytest.fixture
def inputs():
    return PortfolioInputs(
        exposure=Path(write("e.csv", "lon,lat,taxonomy,number,structural\n0,0,user.a,10,1000\n0,0,other,2,7\n")),
        fragility=Path(write("f.xml", nrml.write([curve("a")]))),
        consequences="hazus",
        skip_unmatched=True,
    )


def reached(pga):
    return np.array([phi(math.log(pga / median) / 0.5) for median in MEDIANS])


def test_a_scenario_gives_named_fields(inputs):
    with working(1) as workers:
        result = run_scenario(inputs, ShakingInputs("PGA=0.8"), workers)
    assert result.buildings["complete"] == pytest.approx(5)
    assert result.loss == pytest.approx(1000 * reached(0.8) @ HAZUS_STEPS)
    assert (result.excluded.buildings, result.excluded.value) == (2, 7)
    assert {note.code: note.share for note in weightiest_first(result.warnings)}["left_out"] == pytest.approx(2 / 12)


def test_an_annual_run_by_hand_over_the_hazards_own_period(inputs):
    hazard = write("h.csv", "#,investigation_time=30.0,imt='PGA'\nlon,lat,poe-0.1,poe-0.8\n0,0,0.5,0.1\n")
    result = run_annual(inputs, read_annual_hazard([Path(hazard)], rule="openquake"))
    rates = math.log(0.9 / 0.5) / 30 * (reached(0.1) + reached(0.8)) / 2
    assert result.years == 30
    assert list(result.annual_rates.values()) == pytest.approx(rates)
    assert list(result.probabilities.values()) == pytest.approx(1 - np.exp(-30 * rates))
    assert result.loss == pytest.approx(1000 * rates @ HAZUS_STEPS)


def test_a_run_loads_no_store():
    program = "import sys, fragcat.risk.runs; print({'fragcat.catalogue.store', 'sqlmodel'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr
