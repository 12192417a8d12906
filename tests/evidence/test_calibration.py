"""The consensus's constants: recovered from made-up surveys, and as the real ones give them."""

import math

import numpy as np
import pytest
from support import phi, rows_of, shared, write

import fragcat
from fragcat.evidence.fair_consensus import constants_without
from fragcat.modelling.consensus.constants import SHIPPED, shipped_constants
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.schema.geography import find_country
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.select_fc.criteria import make_criteria

BRICK = "MUR+CL/LWAL/H:2"


def made_up_surveys(level_g, within, shifts):
    """Each earthquake's buildings are stronger than the level by its own shift. Gives each share's shift and probit."""
    probits = []
    estimate = Consensus(gather(None), make_criteria(as_of=2026)).estimate(parse_taxonomy(BRICK), find_country("ITA"))
    for number, shift in enumerate(shifts):
        medians = np.array(estimate.medians_g) * level_g / estimate.constants.level_g * math.exp(shift)
        rows = []
        for pga_g in (0.15, 0.4, 0.9):
            reached = [phi(math.log(pga_g / median) / within) for median in medians]
            probits += [(shift, math.log(pga_g / median) / within) for median in medians]
            counts = np.round(-np.diff([1, *reached, 0]) * 100_000)
            rows += [f"c{pga_g},{pga_g},{grade},{count:.0f}\n" for grade, count in enumerate(counts)]
        folder = f"surveys/town{2030 + number}"
        write(f"{folder}/damage.csv", "class,im,damage_state,count\n" + "".join(rows))
        write(f"{folder}/classes.csv", "class,taxonomy\n" + "".join(f"c{x},{BRICK}\n" for x in (0.15, 0.4, 0.9)))
        write(f"{folder}/survey.toml", f'country = "ITA"\nearthquake = "Town {2030 + number}"\n')
    return probits


def test_known_constants_are_recovered_and_each_earthquake_is_left_out():
    probits = made_up_surveys(0.5, 0.6, (-0.3, 0, 0.3))  # the shifts have a deviation of 0.3
    fragcat.hindcast("surveys", as_of=2026, constants="constants.csv")
    fitted = {row.pop("without"): {name: float(cell) for name, cell in row.items()} for row in rows_of("constants.csv")}
    assert fitted[""]["level_g"] == pytest.approx(0.5, rel=0.02)
    assert fitted[""]["dispersion"] == pytest.approx(math.hypot(0.6, 0.3), abs=0.02)  # the step of the search
    errors = np.array([shift + z * (0.6 - fitted[""]["dispersion"]) for shift, z in probits])  # in ln shaking
    deviation = math.sqrt(np.mean(errors**2) * (1 + 1 / 3))
    assert fitted[""]["range_factor"] == pytest.approx(math.exp(1.645 * deviation), rel=0.02)
    assert fitted["Town 2030"]["level_g"] == pytest.approx(0.5 * math.exp(0.15), rel=0.02)


def test_an_earthquake_of_the_fit_is_scored_with_the_constants_that_have_not_seen_it():
    shipped = shipped_constants()
    assert constants_without("kobe1995") == shipped["Kobe 1995"] != shipped[""]
    assert constants_without("Town 2030") == shipped[""]


def test_the_eleven_surveys(seven):
    surveys = [shared("data", "surveys"), shared("data", "more-surveys")]
    scored = fragcat.hindcast(surveys, as_of=2026, im="PGA", constants="constants.csv")
    assert rows_of("constants.csv") == rows_of(SHIPPED)
    consensus = scored["strategies"]["consensus"]
    assert scored["earthquakes"] == 11
    assert consensus["error"] <= 0.13
    assert abs(consensus["bias"]) <= 0.04
    assert 0.85 <= consensus["range_holds"] <= 0.95
    assert consensus["range_width"] < 0.58
