import numpy as np
import pytest
from scipy import stats
from support import EXAMPLES, curve, lognormal, store, write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput
from fragcat.evidence.updating import Lognormals, Observations, update
from fragcat.fitting.conflation import independent

MEDIANS = np.array([0.1, 0.2, 0.4, 0.8])
ASKED = {"taxonomy": "MUR/LWAL/HEX:2", "country": "ESP"}


def member(medians, dispersion=0.5):
    return Lognormals(np.log(medians), np.float64(dispersion))


def survey(*rows):
    return Observations(*(np.array(column) for column in zip(*rows, strict=True)))


def simulated(medians, dispersion, buildings, rng):
    im = np.exp(rng.uniform(np.log(0.03), np.log(1.5), buildings))
    grades = np.searchsorted(medians, im * np.exp(dispersion * rng.standard_normal(buildings)))
    return Observations(im, grades, grades, np.ones(buildings))


def test_agrees_with_quadrature_over_the_shift_the_dispersion_and_the_shaking():
    shift, spread, error = np.meshgrid(*(np.linspace(-5, 5, 101) * sd for sd in (0.7, 0.3, 0.3)), indexing="ij")
    prior = stats.norm.pdf(shift, 0, 0.7) * stats.norm.pdf(spread, 0, 0.3) * stats.norm.pdf(error, 0, 0.3)
    masses, logs = [], []
    for median, dispersion, weight in ((0.2, 0.4, 0.7), (0.9, 0.7, 0.3)):
        mass = weight * prior
        for im, hit in ((0.2, 3), (0.5, 11)):
            chance = stats.norm.cdf((np.log(im / median) + error - shift) / (dispersion * np.exp(spread)))
            mass = mass * chance**hit * (1 - chance) ** (30 - hit)
        masses.append(mass)
        logs.append(np.log(median) + shift)
    mean = np.average(logs, weights=masses)
    deviation = np.sqrt(np.average((np.array(logs) - mean) ** 2, weights=masses))

    rows = survey((0.2, 1, 1, 3), (0.2, 0, 0, 27), (0.5, 1, 1, 11), (0.5, 0, 0, 19))
    posterior = update([member([0.2], 0.4), member([0.9], 0.7)], [0.7, 0.3], rows)
    assert posterior.weights[0] == pytest.approx(masses[0].sum() / np.sum(masses), abs=0.01)
    assert posterior.curve.log_medians[0] == pytest.approx(mean, abs=0.01)
    assert posterior.draws.log_medians.std() == pytest.approx(deviation, rel=0.05)


@pytest.mark.slow
def test_recovers_known_curves_from_merged_grades():
    truth = np.array([0.08, 0.2, 0.3, 0.5])
    exact = simulated(truth, 0.7, 50_000, np.random.default_rng(1))
    merged = np.isin(exact.lowest, (1, 2)) & (np.arange(50_000) % 2 == 0)
    rows = Observations(exact.im, np.where(merged, 1, exact.lowest), np.where(merged, 2, exact.lowest), exact.counts)
    posterior = update([member(MEDIANS)], [1], rows, shaking_error=0)
    assert np.exp(posterior.curve.log_medians) == pytest.approx(truth, rel=0.04)
    assert posterior.curve.dispersion == pytest.approx(0.7, rel=0.04)


@pytest.mark.slow
def test_a_huge_survey_leaves_the_conjugate_normal_posterior():
    rows = simulated(MEDIANS / 2, 0.5, 600_000, np.random.default_rng(1))
    posterior = update([member(MEDIANS)], [1], rows, shaking_error=0.5)
    precision = 0.7**-2 + 0.5**-2
    shifts = (posterior.draws.log_medians - np.log(MEDIANS)).mean(axis=1)
    assert shifts.mean() == pytest.approx(-np.log(2) * 0.5**-2 / precision, abs=0.02)
    assert shifts.std() == pytest.approx(precision**-0.5, rel=0.04)
    assert (np.diff(posterior.draws.log_medians) > 0).all()


def test_five_likely_buildings_stay_near_the_prior():
    rows = survey((0.25, 1, 1, 1), (0.25, 2, 2, 3), (0.25, 3, 3, 1))
    assert np.exp(update([member(MEDIANS)], [1], rows).curve.log_medians) == pytest.approx(MEDIANS, rel=0.2)


@pytest.mark.parametrize(("grade", "warning"), [(0, "only bounds the medians"), (5, "Every building is damaged")])
def test_a_bare_file_with_one_grade_at_one_level(grade, warning):
    path = write("s.csv", f"im,damage_state,count\n0.2,{grade},300\n")
    result = fragcat.fit_update(path, **ASKED)
    assert result.data == fragcat.fit_update(path, **ASKED).data
    assert all(words in " ".join(result["warnings"]) for words in (warning, "taken as PGA", "one level"))
    assert (result["diagnostics"]["medians_over_prior"] > 1) == (grade == 0)
    for state in result["limit_states"]:
        assert state["median_interval"][0] < state["median"] < state["median_interval"][1]


def test_classes_are_not_pooled_in_silence():
    path = EXAMPLES / "observed.csv"
    with pytest.raises(InvalidInput, match=r"2 classes.*--only"):
        fragcat.fit_update(path, **ASKED)
    names = ["MUR+STRUB/LWAL/H:2", "CR/LFINF+CDL/H:3"]
    assert fragcat.fit_update(path, taxonomy=names[0], country="ITA")["settings"]["classes"] == names[:1]
    assert "pooled" in fragcat.fit_update(path, only=names, **ASKED)["warnings"][0]


def test_a_saved_curve_keeps_its_lineage_and_never_learns_twice():
    store(curve("one", licence="CC-BY-NC-4.0", year=1999), curve("two", limit_states=lognormal((0.2, 0.4, 0.8, 1.6))))
    path = write("s.csv", "pga_g,damage_state,count\n0.2,0,30\n0.2,2,50\n0.2,4,9\n")
    result = fragcat.fit_update(path, earthquake="Lorca 2011", save="mine", **ASKED)
    catalogue = Catalogue.open(None)
    saved = catalogue.get(result["saved"][0])
    parents = [catalogue.get(each["id"]) for each in result["blend"]]
    assert {"user.one", "user.two"} <= {parent.id for parent in parents}
    assert saved.derivation["parents"] == [f"{parent.id}@{parent.revision}" for parent in parents]
    assert not any(independent(saved, parent) for parent in parents)
    assert {"CC-BY-NC-4.0", "MIT", "unknown"} <= set(saved.study.licence.split(" AND "))
    assert (saved.study.earthquakes, saved.study.year, saved.all_labels) == (("Lorca 2011",), 1999, {})
    assert saved.derivation["surveys"] == [result["settings"]["sha256"]]
    again = fragcat.fit_update(path, **ASKED)
    assert again["limit_states"] == result["limit_states"]
    assert "kept out of the blend: 1" in again["warnings"][0]
