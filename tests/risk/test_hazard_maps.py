"""Maps of return periods, against the closed form for a power law (Cornell et al. 2002)."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm
from support import write

import fragcat
from fragcat.errors import InvalidInput
from fragcat.shaking.hazard import read_hazards

MEDIAN, BETA = 0.5, 0.4
OPENQUAKE = "#,,\"kind='mean', investigation_time=50.0\"\n"


def annual(text, lon=10, imt="PGA", median=MEDIAN, beta=BETA, **options):
    mean = median * np.exp(beta**2 / 2)
    write(
        "fragility.xml",
        '<nrml><fragilityModel id="m" lossCategory="structural"><limitStates>complete</limitStates>'
        f'<fragilityFunction id="A" format="continuous"><imls imt="{imt}"/><params ls="complete" mean="{mean}" '
        f'stddev="{mean * np.sqrt(np.expm1(beta**2))}"/></fragilityFunction></fragilityModel></nrml>',
    )
    write("exposure.csv", f"id,lon,lat,taxonomy,number,structural\nb1,{lon},45,A,1,1000\n")
    return fragcat.risk_annual(
        exposure="exposure.csv",
        hazard=write("map.csv", text),
        fragility="fragility.xml",
        consequences="hazus",
        **options,
    )


@pytest.mark.parametrize(("lon", "level", "slope"), [(10, 0.2, 2.5), (11, 0.35, 3.5)])
def test_each_site_has_its_own_power_law(lon, level, slope):
    rarer = [at_475 * (2475 / 475) ** (1 / k) for at_475, k in ((0.2, 2.5), (0.35, 3.5))]
    result = annual(f"lon,lat,PGA_475,PGA_2475\n10,45,0.2,{rarer[0]}\n11,45,0.35,{rarer[1]}\n", lon)
    whole = (MEDIAN / level) ** -slope / 475 * np.exp((slope * BETA) ** 2 / 2)
    assert result["annual_rates"]["complete"] == pytest.approx(whole, rel=1e-3)

    def share_below(period):
        z = np.log(level * (period / 475) ** (1 / slope) / MEDIAN) / BETA
        return norm.cdf(z + slope * BETA) - norm.cdf(z) / period / whole

    ends = result["extrapolated"]
    assert ends["more_frequent"]["loss"] == pytest.approx(share_below(475), abs=0.005)
    assert ends["rarer"]["complete"] == pytest.approx(1 - share_below(2475), abs=0.005)
    assert "extrapolated" in result["warnings"][0]


def test_a_bent_curve():
    levels, periods = [0.01, 0.12, 0.31, 0.47, 100], [1, 50, 475, 2475]
    periods.append(2475 * (100 / 0.47) ** (np.log(2475 / 475) / np.log(0.47 / 0.31)))
    bends = np.log(levels)

    def integrand(u):
        return np.exp(-np.interp(u, bends, np.log(periods))) * norm.pdf(u, np.log(MEDIAN), BETA)

    expected, _ = quad(integrand, bends[0], bends[-1], points=bends[1:-1])
    result = annual("lon,lat,RP2475,RP1,RP50,RP475\n10,45,0.47,0.01,0.12,0.31\n", im="PGA")
    assert result["annual_rates"]["complete"] == pytest.approx(expected, rel=2e-3)


def test_an_intensity_is_not_logged_again():
    expected, _ = quad(lambda i: 5.0 ** (7 - i) / 500 * norm.pdf(np.log(i), np.log(8), 0.1) / i, 4, 12)
    result = annual("lon,lat,MMI_500,MMI_2500\n10,45,7,8\n", imt="MMI", median=8, beta=0.1)
    assert result["annual_rates"]["complete"] == pytest.approx(expected, rel=5e-3)


@pytest.mark.parametrize(
    "text",
    [
        OPENQUAKE + "lon,lat,PGA-0.1,PGA-0.02,SA(0.3)-0.1,SA(0.3)-0.02\n10,45,0.2,0.4,0.5,0.9\n",
        OPENQUAKE + "custom_site_id,lon,lat,0.020000~PGA,0.100000~PGA\nu0,10,45,0.4,0.2\n",
        "lon,lat,vs30,PGA_475 (%g),PGA_2475 (%g)\n10,45,760,20,40\n",
        "lon,lat,pga_475_g,pga_2475_g\n10,45,0.2,0.4\n",
        "lon,lat,RP475,RP2475\n10,45,0.2,0.4\n",
        "lon,lat,475,2475\n10,45,0.2,0.4\n",
        "lon,lat,10% in 50,2% in 50\n10,45,0.2,0.4\n",
        "lon,lat,PGA 10% in 50 years,PGA 2% in 50 years\n10,45,0.2,0.4\n",
        "lon,lat,PGA (475 yr),PGA (2475 yr)\n10,45,0.2,0.4\n",
        "lon,lat,return_period,PGA (%g)\n10,45,2475,40\n10,45,475,20\n",
    ],
)
def test_layouts(text):
    hazard = read_hazards(write("map.csv", text), "PGA")[0]
    log_rates = np.interp(np.log([0.2, 0.4]), np.log(hazard.levels), np.log(hazard.rates[0]))
    assert np.exp(-log_rates) == pytest.approx([475, 2475], rel=1e-3)


def test_zeros_say_that_no_shaking_comes_that_often():
    text = "lon,lat,PGA_50,PGA_475,PGA_2475\n10,45,0,0.2,0.4\n11,45,0,0,0.4\n12,45,0,0,0\n"
    (hazard,) = read_hazards(write("map.csv", text))
    assert hazard.rates[:, 0] == pytest.approx([1 / 50, 1 / 2475, 0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("lon,lat,PGA_475\n10,45,0.2\n", "one return period"),
        ("lon,lat,PGA_475,PGA 10% in 50\n10,45,0.2,0.2\n", "twice"),
        ("lon,lat,PGA_475,PGA_2475\n10,45,0.4,0.2\n", "cannot have weaker"),
        ("lon,lat,PGA-0.1,PGA-0.02\n10,45,0.2,0.4\n", "investigation_time"),
        ("lon,lat,RP475,RP2475\n10,45,0.2,0.4\n", "--im"),
        ("lon,lat,PGA_475,PGA_2475\n10,45,20,40\n", "%g"),
        ("lon,lat,return_period,PGA\n10,45,475,0.2\n10,45,2475,0.4\n11,45,475,0.2\n", "each return period"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(InvalidInput, match=cause):
        read_hazards(write("map.csv", text))
