"""Response surfaces and RE.SIS.TO, against chapter 4 and Appendix A of Navas-Sánchez 2023."""

import numpy as np
import pytest
from support import EXAMPLES, write

import fragcat
from fragcat.fitting.methods import resisto, surface

LORCA = EXAMPLES / "lorca_buildings.csv"
PUBLISHED = {
    ("M11", "A"): {"min": (0.06235, 0.120), "max": (0.11590, 0.056), "unique": (0.07646, 0.151)},
    ("M31", "B"): {"min": (0.19495, 0.464), "max": (0.29780, 0.573), "unique": (0.22924, 0.507)},
    ("M34", "B"): {"min": (0.11058, 0.301), "max": (0.31348, 0.478), "unique": (0.18087, 0.408)},
}


def lorca(typology, direction="{}", **options):
    columns = {"response": f"sa_{direction}_g", "predictors": f"tau0_mpa,area_ratio_{direction}"}
    return fragcat.fit_surface(LORCA, where=[f"typology={typology}"], **columns, **options)


@pytest.mark.parametrize(("typology", "equation"), PUBLISHED)
def test_the_nine_lorca_curves(typology, equation):
    found = {state["curve"]: state for state in lorca(typology, equation=equation, thesis=True)["limit_states"]}
    for direction, (median, dispersion) in PUBLISHED[typology, equation].items():
        assert found[direction]["median"] == pytest.approx(median, rel=0.03)
        assert found[direction]["dispersion"] == pytest.approx(dispersion, rel=0.05)
    assert found["conflation"]["dispersion"] < min(found["min"]["dispersion"], found["max"]["dispersion"])


def test_the_coefficients_of_table_4_13():
    found = lorca("M31", "min", thesis=True)["diagnostics"]["coefficients"]
    assert list(found.values()) == pytest.approx([-0.01117, 7.11445, -0.36770], rel=0.03)  # from three-digit inputs


@pytest.mark.parametrize("sampler", ["lhs", "sobol", "random"])
def test_a_product_of_correlated_lognormals_has_its_closed_form(sampler):
    logs = np.random.default_rng(0).multivariate_normal([0, -1], [[0.09, 0.05], [0.05, 0.16]], 12)
    fit = surface.fit_surface(
        dict(zip("ab", np.exp(logs).T, strict=True)), np.exp(logs.sum(axis=1)), surface.Options("B", sampler=sampler)
    )
    assert fit.states[0].state.lognormal == pytest.approx(
        (np.exp(logs.sum(axis=1).mean()), logs.sum(axis=1).std(ddof=1)), rel=0.01
    )


def test_leave_one_out_equals_refitting():
    x, y = np.array([1, 2, 3, 5, 8.0]), np.array([2, 2.5, 4, 5, 9])
    misses = [np.polyval(np.polyfit(np.delete(x, i), np.delete(y, i), 1), x[i]) - y[i] for i in range(5)]
    found = surface.regress(x[:, None], y, ["x"], surface.Options()).diagnostics["leave_one_out_rmse"]
    assert found == pytest.approx(np.sqrt(np.mean(np.square(misses))))


@pytest.mark.slow
def test_intervals_from_eight_buildings_cover_the_truth():
    def stock(random, count):
        x = np.exp(random.normal(0, 0.25, (2, count)))
        return x, 0.1 * x[0] + 0.15 * x[1] + random.normal(0, 0.02, count)

    random, covered = np.random.default_rng(1), []
    low, median, high = np.quantile(stock(random, 400_000)[1], [0.158655, 0.5, 0.841345])
    for seed in range(120):
        x, y = stock(random, 8)
        found = (
            surface.fit_surface({"a": x[0], "b": x[1]}, y, surface.Options(draws=2000, seed=seed)).states[0].record()
        )
        (a, b), (c, d) = found["median_interval"], found["dispersion_interval"]
        covered.append((a <= median <= b, c <= np.log(high / low) / 2 <= (d or np.inf)))
    assert np.mean(covered, axis=0) == pytest.approx([0.9, 0.9], abs=0.08)  # three standard errors


def test_degenerate_designs_are_refused():
    with pytest.raises(fragcat.InvalidInput, match="singular: tau0_mpa has one value"):
        lorca("M11", "min")
    with pytest.raises(fragcat.InvalidInput, match="too few points"):
        fragcat.fit_surface(write("s.csv", "y,a,b\n1,1,2\n2,3,1\n4,2,7\n"), response="y", predictors="a,b")


def test_the_same_seed_gives_the_same_fit():
    assert lorca("M34", "min", seed=5).data == lorca("M34", "min", seed=5).data != lorca("M34", "min", seed=6).data


def test_the_resisto_example():
    weakest, strongest, _ = fragcat.fit_resisto(EXAMPLES / "resisto_m3.csv", pga=0.228)["buildings"]
    assert weakest["floor_shear_kn"] == pytest.approx([849, 501, 182, 58], abs=0.6)
    assert weakest["floor_sa_g"] == pytest.approx([0.108, 0.075, 0.049, 0.077], abs=6e-4)
    assert (weakest["c_rid"], weakest["sa_c_g"], strongest["sa_c_g"]) == pytest.approx((0.689, 0.034, 0.092), abs=5e-4)
    assert (weakest["class"], weakest["pga_c_g"]) == ("V", pytest.approx(1.25 * weakest["sa_c_g"]))
    assert resisto.floor_weight(45.6, 162, 2.4, 5.1, 19) == pytest.approx(2906, abs=0.5)
    assert resisto.calibration(tuple(weight for _, weight in resisto.PARAMETERS.values())) == pytest.approx(
        0.4938, abs=5e-5
    )


def test_table_4_12_gives_the_unique_direction_of_m3_for_the_other_strength():
    weaker = write("m3.csv", (EXAMPLES / "resisto_m3.csv").read_text(encoding="utf-8").replace(",19.5,", ",15,"))
    assert fragcat.fit_resisto(weaker)["buildings"][2]["sa_c_g"] == pytest.approx(0.053, abs=1e-3)


def test_a_survey_becomes_a_ranked_curve_in_one_command():
    saved = fragcat.fit_resisto(EXAMPLES / "resisto.csv", save="Town", taxonomy="MUR+CL/LWAL/H:2", country="PRT")[
        "saved"
    ]
    assert saved == ["derived.town"]
    assert "derived.town" in set(fragcat.select("MUR+CL/LWAL/H:2", country="PRT", top=3).table["id"])
    assert fragcat.show("derived.town")["derivation"]["settings"]["seed"] == 1
