"""`fit update` with the consensus as its prior, on a new install."""

import numpy as np
import pytest
from support import write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput
from fragcat.evidence.validation import fitted_to
from fragcat.modelling.consensus.constants import shipped_constants
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.request import Request
from fragcat.schema.geography import find_country
from fragcat.schema.taxonomy import parse_taxonomy

ASKED = {"taxonomy": "MUR/LWAL/HEX:2", "country": "ESP", "combine": "consensus"}


def prior():
    consensus = Consensus(gather(None), Request().checked().criteria)
    return consensus.estimate(parse_taxonomy(ASKED["taxonomy"]), find_country("ESP"))


def survey(medians, dispersion, buildings):
    rng = np.random.default_rng(1)
    rows = ["PGA,damage_state,count"]
    for level in np.geomspace(0.03, 1.5, 12):
        grades = np.searchsorted(medians, level * np.exp(dispersion * rng.standard_normal(buildings)))
        rows += [f"{level},{grade},{count}" for grade, count in enumerate(np.bincount(grades))]
    return write("survey.csv", "\n".join(rows))


def medians(result):
    return np.array([state["median"] for state in result["limit_states"]])


@pytest.mark.parametrize("shaking_error", [0, 0.5])
def test_a_large_survey_gives_the_conjugate_normal_posterior(shaking_error):
    start = prior()
    path = survey(np.array(start.medians_g) / 2, start.constants.dispersion, 20_000)
    result = fragcat.fit_update(path, **ASKED, shaking_error=shaking_error)
    variance = (np.log(start.constants.range_factor) / 1.645) ** 2 - 0.3**2
    moved = np.log(medians(result) / start.medians_g)
    assert moved == pytest.approx(-np.log(2) * variance / (variance + shaking_error**2), abs=0.02)
    assert sum(study["weight"] for study in result["studies"]) == pytest.approx(1)


def test_the_saved_curve_is_not_learnt_from_again_and_knows_its_survey():
    path = survey(np.array([0.02, 0.04, 0.08, 0.16]), 0.6, 500)
    result = fragcat.fit_update(path, **ASKED, earthquake="Seaport 2034", save="mine", licence="CC0-1.0")
    catalogue = Catalogue.open(None)
    saved = catalogue.get(result["saved"][0])
    assert len(gather(catalogue)) == len(gather(None))
    assert fitted_to(saved, "Seaport 2034")
    assert fitted_to(saved, "", result["settings"]["sha256"])
    assert fitted_to(saved, "Nepal 2015")  # through the consensus's constants
    assert set(saved.study.licence.split(" AND ")) == {"CC0-1.0", *prior().licences}


def test_the_prior_has_not_seen_the_survey_s_earthquake():
    path = survey(np.array([0.1, 0.2, 0.4, 0.8]), 0.6, 20)
    result = fragcat.fit_update(path, **ASKED, earthquake="Kobe 1995")
    measured = np.log(shipped_constants()["Kobe 1995"].range_factor) / 1.645
    assert result["settings"]["prior"]["shift"] == pytest.approx(np.sqrt(measured**2 - 0.3**2), abs=1e-3)


@pytest.mark.parametrize(
    ("asked", "words"), [({"taxonomy": "MATO/HEX:1"}, "no evidence"), ({"without": "x"}, "is for the blend")]
)
def test_what_it_cannot_revise_is_refused(asked, words):
    with pytest.raises(InvalidInput, match=words):
        fragcat.fit_update(survey(np.array([0.1, 0.2, 0.4, 0.8]), 0.6, 20), **ASKED | asked)
