"""Capacity curves, N2 and clouds with collapses, against values worked by hand."""

import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import curve, write

import fragcat
from fragcat.catalogue.store import Catalogue
from fragcat.fitting.conversion import RELATIONS, Conversions
from fragcat.fitting.methods import capacity, cloud
from fragcat.fitting.n2 import corner_period
from fragcat.fitting.spectra import Spectrum
from fragcat.reports.fit_charts import demand_chart, fit_chart
from fragcat.schema.measures import parse_measure
from fragcat.schema.probability import exceedance

STIFF = {"dy": 0.004, "ay": 0.25, "du": 0.02}  # T = 2π √(0.004 / (0.25 g)) = 0.254 s, and a ductility of 5
MASONRY = "MUR/LWAL/H:1"


def saved(**bilinear):
    fragcat.fit_capacity(**bilinear, save="mine", taxonomy=MASONRY, country="ESP")
    return Catalogue.open().get("derived.mine")


def converted(source, measure, *names):
    return Conversions.named(names).convert(source, parse_measure(measure))


def test_a_stiff_building_converts_by_n2():
    states = converted(saved(**STIFF), "PGA", "ec8-1-C").limit_states
    # On the plateau PGA = 0.25 q / 2.5, where q = 1 + (μ - 1) 0.254 / 0.6 past yield, and μ = 0.7, 1, 2 and 5.
    assert [state.median for state in states] == pytest.approx([0.07, 0.1, 0.1423, 0.2693], rel=3e-3)
    # β = 0.15 + 0.5 ln 5 = 0.955, so μ runs from 1.925 to 12.99, and q from 1.391 to 6.075.
    assert states[3].dispersion == pytest.approx(math.hypot(math.log(6.075 / 1.391) / 2, 0.5), rel=1e-3)


def test_a_very_stiff_building_converts_by_the_cap_of_n2():
    complete = converted(saved(dy=0.001, ay=0.4, du=0.01), "PGA", "ec8-1-C").limit_states[-1]
    # Sd is 10 / 3 mm and not 2.5, at T = 0.1 s, where Sa / PGA = 1 + 1.5 T / 0.2.
    assert complete.median == pytest.approx(0.01 / 3 * (2 * math.pi / 0.1) ** 2 / 9.80665 / 1.75, rel=1e-3)


def test_a_flexible_building_keeps_equal_displacements():
    result = converted(saved(dy=0.05, ay=0.2, du=0.2), "PGA", "ec8-1-C")  # T = 1.003 s
    assert result.limit_states[3].median == pytest.approx(4 * 0.2 / (2.5 * 0.6 / 1.003), rel=1e-3)
    assert "keeps displacements equal" in result.derivation["note"]


def test_without_a_spectrum_the_corner_period_is_assumed_and_said():
    result = converted(saved(**STIFF), "SA(0.254)", "sd")
    assert result.limit_states[3].median == pytest.approx(0.25 * (1 + 4 * 0.254 / 0.5), rel=3e-3)
    assert "0.5 s (assumed" in result.derivation["note"]


def test_the_corner_period_of_a_table():
    table = Spectrum("t", periods_s=(0, 0.1, 0.4, 1, 4), ratios=(1, 3, 3, 1.2, 0.1))
    assert corner_period(table) == pytest.approx(0.4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"convert": "ec8-1-C"}, "corner period of 0.6 s, so N2 lowers"),
        ({"convert": "ec8-1-C", "im": "SD(0.254)"}, "corner period of 0.6 s, so N2 lowers"),
        ({"im": "SD(0.254)"}, "unsafe at short periods"),
    ],
)
def test_the_report_of_a_model_has_a_word_on_n2(options, words):
    saved(**STIFF)
    exposure = write("e.csv", f"taxonomy,number\n{MASONRY},1\n")
    fragcat.model(exposure, country="ESP", pin=[f"{MASONRY}=derived.mine"], out="m", **options)
    assert words in Path("m/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("points", [2, 3, 4, 30])
def test_a_loss_of_20_per_cent_ends_a_curve_of_any_number_of_points(points):
    bilinear = capacity.idealise(np.linspace(0.01, 0.08, points), np.linspace(0.3, 0.01, points))
    # Du = 0.01 + 0.07 (0.06 / 0.29); the area is 0.0015 + 0.27 (Du - 0.01) = 0.0054103; Dy = 2 (Du - area / 0.3).
    assert (bilinear.dy_m, bilinear.ay_g, bilinear.du_m) == pytest.approx((0.012897, 0.3, 0.024483), rel=1e-4)


def test_a_hardening_bilinear_curve_is_taken_as_it_is():
    assert capacity.idealise(np.array([0.01, 0.05]), np.array([0.2, 0.25])) == capacity.Bilinear(0.01, 0.2, 0.05)


def test_a_roof_displacement_is_divided_by_gamma():
    pushover = write("p.csv", "Roof displacement (m),Base shear (kN)\n0.025,980.665\n0.1,980.665\n")
    fitted = fragcat.fit_capacity(pushover, gamma=1.25, mass=400)["diagnostics"]
    assert (fitted["dy_m"], fitted["du_m"], fitted["ay_g"]) == pytest.approx((0.02, 0.08, 100 / (1.25 * 400)))


def test_intensity_to_pga_by_hand():
    # 1.78 + 1.55 * 1 = 3.33 and -1.6 + 3.7 * 2 = 5.8 are 10 and 100 cm/s².
    assert RELATIONS["worden2012"].pga_g(np.array([3.33, 5.8])) == pytest.approx([0.010197, 0.10197], rel=1e-4)
    step = [{"name": "collapse", "levels": [6.83, 6.85], "probabilities": [0, 1]}]  # 1.68 + 2.58 * 2 = 6.84
    in_mcs = curve(im="MCS", limit_states=step)
    one_sigma_up = 0.10197 * 10**0.31
    chances = exceedance(converted(in_mcs, "PGA", "faenza2010"), [0.10197, one_sigma_up])
    assert chances[:, 0] == pytest.approx([0.5, 0.841], abs=0.01)
    on_plateau = converted(in_mcs, "SA(0.3)", "faenza2010", "ec8-1-A")
    assert exceedance(on_plateau, 2.5 * 0.10197)[0] == pytest.approx(0.5, abs=0.01)


def paired_cloud(collapse_im):
    """ln demand = ln(0.01 im) ± 0.3 at each of 0.1, 0.2 and 0.4, so the scatter is 0.3 √(6 / 4) = 0.3674."""
    standing = np.repeat([0.1, 0.2, 0.4], 2)
    demand = np.append(0.01 * standing * np.exp([0.3, -0.3] * 3), np.full(len(collapse_im), np.nan))
    return cloud.fit_cloud(np.append(standing, collapse_im), demand, np.isnan(demand), {"slight": 0.002})


def test_separated_collapses_borrow_the_dispersion_of_the_demand():
    fit = paired_cloud([0.8, 0.8, 1.6, 1.6, 3.2, 3.2])  # the mirror image of the rest, about √(0.4 * 0.8)
    assert fit.diagnostics["collapse_median"] == pytest.approx(0.32**0.5, rel=1e-4)
    assert fit.diagnostics["collapse_dispersion"] == pytest.approx(0.3674, rel=1e-3)
    standing = stats.norm.cdf(math.log(0.32**0.5 / 0.3) / 0.3674)
    below = stats.norm.cdf(math.log(0.002 / 0.003) / 0.3674)
    state = fit.states[0].state
    assert np.interp(0.3, state.levels, state.probabilities) == pytest.approx(1 - standing * below, abs=1e-3)


@pytest.mark.parametrize("collapse_im", [0.8, 0.3])
def test_one_collapse_is_fitted_and_explained(collapse_im):
    fit = paired_cloud([collapse_im])
    assert (fit.diagnostics["slope"], fit.diagnostics["intercept"]) == pytest.approx((1, math.log(0.01)))
    assert "1 of 7 analyses collapsed: left out of the regression" in fit.warnings[0]
    assert "takes the demand's, 0.37" in fit.warnings[0]


def test_the_plot_of_a_cloud_has_the_demand_and_the_intervals():
    fit = paired_cloud([0.8])
    rows = demand_chart(fit.cloud, "PGA")["datasets"]
    assert (len(rows["analyses"]), rows["collapses"]) == (6, [{"x": 0.8}])
    first = rows["line"][0]
    assert (first["x"], first["y"], first["most"]) == pytest.approx((0.1, 0.001, 0.00183), rel=1e-3)  # 1.645 scatters
    # Student's t with 4 degrees, times the error of the line at its end: 0.3674 √(1/6 + 1/4).
    assert math.log(first["high"] / first["low"]) / 2 == pytest.approx(2.132 * 0.2372, rel=0.1)
    (band,) = fit_chart([fit], "PGA")["datasets"]["bands"]
    assert np.interp(0.2, band["x"], band["y"]) < 0.35 and np.interp(0.2, band["x"], band["top"]) > 0.65
