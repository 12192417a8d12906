"""Shaking by distance and soil, from pygmm's ground-motion models. They take one site at a time, so they are tabulated."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats
from fragcat.shaking.earthquake import FARTHEST_KM, INTERFACE, MECHANISMS, SLAB, Earthquake

DISTANCES, SOILS = 60, 20  # nodes of the table
NEAR_KM = 3.0  # distances are spaced evenly in ln(distance + this)
SHORTEST_S, LONGEST_S = 0.02, 10.0  # the periods that both models have
BEND_VS30 = (225.0, 300.0, 760.0, 1000.0)  # where a median or a scatter bends, whatever the period


def can_predict(earthquake: Earthquake, measure: Measure) -> bool:
    if measure.kind == "SA":
        return SHORTEST_S <= measure.periods_s[0] <= LONGEST_S
    return measure.kind == "PGA" or (measure.kind == "PGV" and earthquake.is_crustal)


def model_distances(earthquake: Earthquake, epicentral_km: Floats) -> Floats:
    """The distance that the setting's model takes, in km.

    Crust: the mean distance Rjb to the rupture's outline on the surface, by Thompson and Worden 2018.
    Interface: √(Rjb² + depth²) for the distance to the rupture, which is our choice. Slab: to the hypocentre.
    """
    if earthquake.setting == SLAB:
        return np.hypot(epicentral_km, earthquake.depth_km or 0.0)
    from ps2ff.interpolate import PS2FF

    above_zero = np.maximum(epicentral_km, 1e-6)
    rjb: Floats = PS2FF.fromParams().r2r(above_zero, np.full(len(above_zero), earthquake.magnitude))
    return np.hypot(rjb, earthquake.depth_km or 0.0) if earthquake.setting == INTERFACE else rjb


def _model(earthquake: Earthquake, distance_km: float, vs30: float) -> Any:
    import pygmm

    shared = {"mag": earthquake.magnitude, "v_s30": vs30}
    if earthquake.is_crustal:
        mechanism = MECHANISMS.get(earthquake.mechanism or "", "U")
        return pygmm.BooreStewartSeyhanAtkinson2014(pygmm.Scenario(dist_jb=distance_km, mechanism=mechanism, **shared))
    if earthquake.setting == SLAB:
        source = {"event_type": "intraslab", "dist_hyp": distance_km, "depth_hyp": earthquake.depth_km}
    else:
        source = {"event_type": "interface", "dist_rup": distance_km}
    return pygmm.AbrahamsonGregorAddo2016(pygmm.Scenario(**source, **shared))


def _logarithms(model: Any, measure: Measure) -> tuple[float, float]:
    """ln(median), in g or cm/s, and its standard deviation. SA is linear in ln(period) between the model's own."""
    if measure.kind == "PGA":
        return np.log(model.pga), model.ln_std_pga
    if measure.kind == "PGV":
        return np.log(model.pgv), model.ln_std_pgv
    period, periods = np.log(measure.periods_s[0]), np.log(model.periods)
    return np.interp(period, periods, np.log(model.spec_accels)), np.interp(period, periods, model.ln_stds)


def _soil_nodes(earthquake: Earthquake, measures: Sequence[Measure], vs30: Floats) -> Floats:
    """The sites' own values, where they are few. Else an even spread, and the values at which the model bends."""
    distinct = np.unique(vs30)
    if len(distinct) <= SOILS:
        return distinct
    table = _model(earthquake, FARTHEST_KM, distinct[0]).COEFF
    periods = [{"PGA": 0.0, "PGV": -1.0}.get(each.kind, *each.periods_s) for each in measures]  # as pygmm lists them
    by_period = np.interp(periods, table["period"], table["V_c" if earthquake.is_crustal else "v_lin"])
    bends = np.append(by_period, BEND_VS30).clip(distinct[0], distinct[-1])
    return np.union1d(np.geomspace(distinct[0], distinct[-1], SOILS), bends)


def predict(
    earthquake: Earthquake, measures: Sequence[Measure], distances_km: Floats, vs30: Floats
) -> dict[Measure, tuple[Floats, Floats]]:
    """Each site's median and the standard deviation of its logarithm. The distances are those of `model_distances`."""
    from scipy.interpolate import RegularGridInterpolator

    shifted = np.geomspace(NEAR_KM, FARTHEST_KM + NEAR_KM, DISTANCES)
    soils = _soil_nodes(earthquake, measures, vs30)
    table = np.empty((len(shifted), len(soils), len(measures), 2))
    for row, column in np.ndindex(table.shape[:2]):
        model = _model(earthquake, float(shifted[row] - NEAR_KM), float(soils[column]))
        table[row, column] = [_logarithms(model, measure) for measure in measures]
    interpolate = RegularGridInterpolator((np.log(shifted), np.log(soils)), table)
    at_sites = interpolate((np.log(distances_km + NEAR_KM), np.log(vs30)))
    return {measure: (np.exp(at_sites[:, i, 0]), at_sites[:, i, 1]) for i, measure in enumerate(measures)}
