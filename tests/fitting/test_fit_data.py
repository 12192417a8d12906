"""Fits to analyses and surveys, and Risk-UE's rules."""

import math
from pathlib import Path

import numpy as np
import peers
import pytest
from scipy import stats
from support import EXAMPLES, rows_of, shared, write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.fitting.methods import capacity, cloud, ida, macroseismic, observed, stripes

LEVELS = np.array([0.15, 0.25, 0.35, 0.5, 0.7, 1.0, 1.4])


def pair(result, k=0):
    return result["limit_states"][k]["median"], result["limit_states"][k]["dispersion"]


def test_bakers_example():
    assert pair(fragcat.fit_stripes(shared("data", "stripes", "baker2015_msa.csv"))) == pytest.approx(
        (1.076, 0.429), abs=5e-4
    )


def test_two_stripes_have_a_closed_form():
    result = fragcat.fit_stripes(write("s.csv", "im,analyses,exceedances\n0.2,100,10\n0.8,100,90\n"))
    assert pair(result) == pytest.approx((0.4, math.log(2) / stats.norm.ppf(0.9)))


@pytest.mark.heavy
def test_the_wood_buildings_against_pyfragility():
    rows = rows_of(path := shared("data", "stripes", "msa_wood_frame.csv"))
    im, *names = rows[0]
    question = {
        "im": [float(row[im]) for row in rows],
        "analyses": [45] * 16,
        "counts": [[int(r[n]) for r in rows] for n in names],
    }
    assert len(names) == 8
    for name, theirs in zip(names, peers.ask("run_pyfragility.py", question), strict=True):
        assert pair(fragcat.fit_stripes(path, column=name, analyses=45)) == pytest.approx(
            (theirs["median"], theirs["dispersion"]), rel=1e-3
        )


def test_laquila():
    result = fragcat.fit_observed(shared("data", "observed", "laquila_2009.csv"))
    published = {"A-L": 1.157, "A-MH": 1.024, "B-L": 1.291, "B-MH": 1.272, "C1-L": 1.456, "C1-MH": 1.237}
    assert {c["name"]: c["limit_states"][0]["dispersion"] for c in result["curves"]} == pytest.approx(
        published, abs=0.01
    )
    assert [state["median"] for state in result["limit_states"][:5]] == pytest.approx(
        [0.088, 0.156, 0.202, 0.313, 0.622], abs=1e-3
    )


def test_binned_and_single_buildings_agree():
    rows = [row for row in rows_of(EXAMPLES / "observed.csv") if row["class"].startswith("MUR")]
    write(
        "o.csv", "im,damage_state\n" + "".join(f"{r['pga_g']},D{r['damage_state']}\n" * int(r["count"]) for r in rows)
    )
    assert pair(fragcat.fit_observed("o.csv"), 3) == pytest.approx(
        pair(fragcat.fit_observed(EXAMPLES / "observed.csv", only=rows[0]["class"]), 3)
    )


def test_censored_records_against_scipy():
    rows = rows_of(EXAMPLES / "ida.csv")
    logs = np.log(np.minimum([float(row["pga_g"]) for row in rows], 0.8))
    mean, deviation = stats.norm.fit(stats.CensoredData.right_censored(logs, logs == logs.max()))
    assert ida.fit_ida(np.exp(logs), logs == logs.max()).states[0].state.lognormal == pytest.approx(
        (math.exp(mean), deviation), rel=1e-3
    )


def test_a_cloud_against_scipy():
    random = np.random.default_rng(3)
    im = np.exp(random.normal(-1, 0.6, 40))
    demand = 0.02 * im**1.2 * np.exp(random.normal(0, 0.3, 40))
    line = stats.linregress(np.log(im), np.log(demand))
    scatter = line.stderr * np.log(im).std() * 40**0.5
    state = cloud.fit_cloud(im, demand, im < 0, {"a": 0.01}, 0.2).states[0].state
    assert state.lognormal == pytest.approx(
        (math.exp((math.log(0.01) - line.intercept) / line.slope), math.hypot(scatter, 0.2) / line.slope)
    )


def test_collapses_bound_every_state_of_a_cloud():
    result = fragcat.fit_cloud(EXAMPLES / "cloud.csv", thresholds="slight=0.004,never=1000")
    assert pair(result, 1) == pytest.approx(
        [result["diagnostics"][f"collapse_{name}"] for name in ("median", "dispersion")], rel=2e-3
    )


def simulated(kind, random, seed):
    """Data from a median of 0.5 and a dispersion of 0.4."""
    if kind == "stripes":
        counts = random.binomial(30, stats.norm.cdf(np.log(LEVELS / 0.5) / 0.4)).astype(float)
        return stripes.fit_stripes(LEVELS, np.full(7, 30.0), counts, seed=seed)
    capacities, im = 0.5 * np.exp(random.normal(0, 0.4, 200)), np.exp(random.normal(-0.8, 0.6, 200))
    if kind == "ida":
        return ida.fit_ida(np.minimum(capacities[:20], 0.7), capacities[:20] > 0.7, seed=seed)
    if kind == "cloud":
        return cloud.fit_cloud(im[:25], (im / capacities)[:25], im[:25] < 0, {"a": 1}, seed=seed)
    return observed.fit_observed(
        im, (im > capacities).astype(int) + (im > 2 * capacities), np.ones(200), ["a", "b"], seed
    )


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["stripes", "ida", "cloud", "observed"])
def test_the_intervals_cover_the_truth_nine_times_in_ten(kind):
    random, covered = np.random.default_rng(2), []
    for seed in range(400):
        found = simulated(kind, random, seed).states[0].record()
        (a, b), (c, d) = found["median_interval"], found["dispersion_interval"]
        covered.append((a <= 0.5 <= b, c <= 0.4 <= d))
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.045)  # three standard errors


@pytest.mark.parametrize(
    ("verb", "text", "words"),
    [
        ("stripes", "0.1,9,0\n0.2,9,0", "Nothing reached"),
        ("stripes", "0.1,9,9\n0.2,9,9", "Everything reached"),
        ("stripes", "0.1,9,0\n0.2,9,4\n0.3,9,9", "perfectly separated"),
        ("stripes", "0.1,9,7\n0.2,9,4\n0.3,9,1", "falls"),
        ("stripes", "0.1,9,4", "too few points"),
        ("stripes", "0.1,9,4\n0.2,9,12", "row 3: exceedances is '12'"),
        ("ida", "1,yes\n1,yes\n0.5,no", "Too few records"),
        ("ida", "1,no\n1,no\n1,no", "dispersion is unknown"),
        ("cloud", "1,5\n2,4\n3,3\n4,2\n5,1", "falls"),
        ("cloud", "1,5\n2,6", "too few points"),
        ("observed", "0.1,0,50\n0.2,0,50", "No building was damaged"),
        ("observed", "0.1,0,50\n0.2,3,50", "perfectly separated"),
        ("observed", "0.1,0,5\n0.1,1,45\n0.2,0,45\n0.2,1,5", "falls"),
    ],
)
def test_degenerate_data_get_a_message_and_no_number(run, verb, text, words):
    header = {
        "stripes": "analyses,exceedances",
        "ida": "censored",
        "cloud": "demand",
        "observed": "damage_state,count",
    }[verb]
    done = run("fit", verb, write("d.csv", f"im,{header}\n{text}\n"), *["--thresholds", "3"] * (verb == "cloud"))
    assert (done.status, done.out) == (1, "")
    assert words in done.err
    assert "d.csv" in done.err


def test_level_2():
    states = fragcat.fit_capacity(dy=0.02, ay=0.2, du=0.02 * math.e)["limit_states"]
    assert [s["median"] for s in states] == pytest.approx([0.014, 0.02, 0.02 + 0.005 * (math.e - 1), 0.02 * math.e])
    assert [s["dispersion"] for s in states] == pytest.approx([0.32, 0.38, 0.5, 0.65])


def test_a_pushover_is_idealised_with_equal_energy():
    found = capacity.idealise(np.array([0, 0.01, 0.02, 0.06, 0.08]), np.array([0, 0.1, 0.2, 0.2, 0.0]))
    assert (found.dy_m, found.ay_g, found.du_m) == pytest.approx(
        (0.0208, 0.2, 0.064)
    )  # 0.00008 of area is lost in the fall


def test_macroseismic_grades():
    mean = macroseismic.mean_damage(8.475, 0.74)
    r = 8 * (0.007 * 2.5**3 - 0.052 * 2.5**2 + 0.2875 * 2.5)
    assert mean == pytest.approx(2.5)
    assert macroseismic.grade_exceedance(mean) == pytest.approx(stats.beta.sf(range(1, 6), r, 8 - r, scale=6))
    assert macroseismic.grade_exceedance(np.array([0, 4.99])) == pytest.approx(np.array([[0] * 5, [1] * 5]), abs=1e-9)


def test_the_built_in_risk_ue_curves_follow_from_their_indices():
    curves = Catalogue.open().curves(collection="risk-ue")
    assert len(curves) == 8
    for each in curves:
        made = fragcat.fit_index(typology=each.id.partition(".")[2])["limit_states"]
        assert np.array([s.probabilities for s in each.limit_states]) == pytest.approx(
            np.array([s["probabilities"] for s in made])
        )
        assert (each.method, each.blocked) == ("derived", False)


@pytest.mark.slow
@pytest.mark.parametrize(
    "words",
    [
        ("stripes", EXAMPLES / "stripes.csv"), ("ida", EXAMPLES / "ida.csv"), ("capacity", EXAMPLES / "pushover.csv"),
        ("cloud", EXAMPLES / "cloud.csv", "--thresholds", "0.004,0.008,0.015,0.03"), ("index", "--index", 0.7),
        ("observed", EXAMPLES / "observed.csv", "--only", "MUR+STRUB/LWAL/H:2"),
    ],
)  # fmt: skip
def test_every_fit_plots_saves_and_is_ranked(run, words):
    saving = ("--save", "mine", "--taxonomy", "EU/H:1", "--country", "MAR", "--label", "credibility=low")
    (name,) = run("fit", *words, *saving, "--plot", "fit.svg", "--json").json["saved"]
    assert "mark-line" in Path("fit.svg").read_text(encoding="utf-8")
    assert fragcat.select("EU/H:1", country="MAR")["candidates"][0]["id"] == name
    assert {"analysis", "credibility"} <= fragcat.show(name)["labels"].keys()


def test_a_curve_is_not_saved_without_its_measure():
    with pytest.raises(fragcat.InvalidInput, match="give --im"):
        fragcat.fit_stripes(write("s.csv", "im,analyses,exceedances\n0.2,9,1\n0.8,9,7\n"), save="x", taxonomy="MUR")
