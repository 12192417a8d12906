"""Seeded properties: more shaking, a weaker building or softer soil never gives less damage."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from support import curve, lognormal

from fragcat.fitting.conversion import Conversions
from fragcat.fitting.methods import capacity, cloud, ida, observed, stripes
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.probability import exceedance, state_exceedance

LEVELS = np.geomspace(0.01, 5, 40)
SEEDS = range(4)


def fitted(kind, seed, strength):
    """The same draws for any `strength`, which multiplies every capacity."""
    random = np.random.default_rng(seed)
    im = np.exp(random.normal(-0.8, 0.6, 120))
    capacities = strength * 0.5 * np.exp(random.normal(0, 0.4, 120))
    if kind == "stripes":
        levels = np.geomspace(0.1, 1.5, 7)
        counts = (capacities < levels[:, None]).sum(axis=1).astype(float)
        return stripes.fit_stripes(levels, np.full(7, 120.0), counts, resamples=100)
    if kind == "ida":
        return ida.fit_ida(np.minimum(capacities[:25], 0.8), capacities[:25] > 0.8)
    if kind == "cloud":
        return cloud.fit_cloud(im, im / capacities, im < 0, {"a": 1, "b": 2})
    if kind == "cloud with a collapse":
        return cloud.fit_cloud(im, im / capacities, im == im.max(), {"a": 1, "b": 2})
    grades = (im > capacities).astype(int) + (im > 2 * capacities)
    return observed.fit_observed(im, grades, np.ones(120), ["a", "b"])


def check_order(strong, weak, slack=1e-6):
    """Each has a row per level of shaking. `slack` is for fitted dispersions, whose tails may cross."""
    assert np.diff(strong, axis=0).min() >= -1e-9
    assert np.diff(weak, axis=0).min() >= -1e-9
    assert (weak - strong).min() >= -slack
    assert (weak - strong).max(axis=0).min() > 0.02


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("kind", ["stripes", "ida", "cloud", "cloud with a collapse", "observed"])
def test_fits_to_data(kind, seed):
    strong, weak = (
        np.column_stack([state_exceedance(each.state, LEVELS) for each in fitted(kind, seed, strength).states])
        for strength in (1, 0.6)
    )
    check_order(strong, weak, slack=1e-3)
    assert (np.diff(strong, axis=1) <= 1e-9).all()
    assert np.interp(0.5, LEVELS, strong[:, 0]) == pytest.approx(0.5, abs=3 * stats.norm.pdf(0) / 25**0.5)


def in_pga(dy_m, ay_g, ductility, spectrum):
    bilinear = capacity.Bilinear(dy_m, ay_g, dy_m * ductility)
    fit = capacity.fit_capacity(bilinear)
    in_sd = replace(
        curve(),
        im=Measure("SD", (bilinear.period_s,)),
        limit_states=tuple(each.state for each in fit.states),
        derivation={"method": "capacity", "diagnostics": fit.diagnostics},
    )
    return Conversions.named([spectrum]).convert(in_sd, Measure("PGA"))


def medians(converted):
    return np.array([state.median for state in converted.limit_states])


@pytest.mark.parametrize("seed", range(12))
def test_capacity_curves(seed):
    random = np.random.default_rng(seed)
    ay_g, period_s, ductility = random.uniform([0.1, 0.2, 1.5], [0.5, 1.5, 6])
    dy_m = ay_g * 9.80665 * (period_s / (2 * np.pi)) ** 2
    strong = in_pga(dy_m, ay_g, ductility, "ec8-1-A")
    weak = in_pga(0.7 * dy_m, 0.7 * ay_g, ductility, "ec8-1-A")
    check_order(exceedance(strong, LEVELS), exceedance(weak, LEVELS))
    assert medians(weak) == pytest.approx(0.7 * medians(strong))
    # Ductility and the soil move the dispersions too, so here it is the medians that keep their order.
    assert (medians(in_pga(dy_m, ay_g, 0.8 * ductility, "ec8-1-A")) <= medians(strong) + 1e-9).all()
    assert (medians(in_pga(dy_m, ay_g, ductility, "ec8-1-D")) <= medians(strong) + 1e-9).all()


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("source", "median", "target"),
    [("SA(0.3)", 0.3, "PGA"), ("SD(1.0)", 0.03, "SA(0.3)"), ("PGA", 0.1, "MMI"), ("MMI", 6, "PGA")],
)
def test_conversions(source, median, target, seed):
    factor, dispersion = np.random.default_rng(seed).uniform([0.5, 0.15], [0.85, 0.6]).tolist()
    conversions = Conversions.named(["ec8-1-B", "worden2012"])
    levels = np.linspace(2, 12, 40) if target == "MMI" else LEVELS
    curves = [curve(im=source, limit_states=lognormal([median * each], dispersion)) for each in (1, factor)]
    check_order(*(exceedance(conversions.convert(each, parse_measure(target)), levels) for each in curves))
