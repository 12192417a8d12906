"""RE.SIS.TO: the collapse acceleration of a surveyed masonry building (Navas-Sánchez 2023, sections 4.2 to 4.4)."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np

from fragcat.schema.as_json import key
from fragcat.schema.probability import Floats

# Table 4.1: the scores of classes A to D, and the weight. Those of 5, 7 and 9 vary; these are Appendix A's.
PARAMETERS = {
    1: ((0, 5, 20, 45), 1.5),
    2: ((0, 5, 25, 45), 0.25),
    4: ((0, 5, 25, 45), 0.75),
    5: ((0, 5, 15, 45), 1.0),
    6: ((0, 5, 25, 45), 0.5),
    7: ((0, 5, 25, 45), 1.0),
    8: ((0, 5, 25, 45), 0.25),
    9: ((0, 15, 25, 45), 0.5),
    10: ((0, 0, 25, 45), 0.25),
    11: ((0, 5, 25, 45), 1.0),
}
VARIABLE_WEIGHTS = (5, 7, 9)
WORST_SCORE = 45
WORST_REDUCTION = 0.6
CLASSES = ("I", "II", "III", "IV", "V")  # from the best to the worst

# The factors of equation 4.18.
MODAL_PARTICIPATION = 0.8  # α_PM; 1 for a building of one storey
SPECTRAL_AMPLIFICATION = 2.5  # α_AD
DISSIPATION = 0.8  # α_DT
DUCTILITY = 2.0  # α_DUC


@dataclass(frozen=True)
class Masonry:
    """Arrays run over the floors from the ground up, in m, m², kN and kN/m²."""

    area_x: Floats
    area_y: Floats
    floor_area: Floats
    height: Floats
    weight: Floats
    tau0: Floats
    classes: Mapping[int, str]
    weights: Mapping[int, float]


@dataclass(frozen=True)
class Assessment:
    """A building in one direction. The strength and the area ratio are those of its weakest floor, counted from 1."""

    direction: str
    weakest_floor: int
    tau0_kpa: float
    area_ratio: float
    c_rid: float
    sa_c_g: float
    pga_c_g: float
    resistance_class: str | None = field(metadata=key("class"))
    floor_shear_kn: list[float]
    floor_sa_g: list[float]
    class_by_ratio: str | None = None  # before any downgrade
    local_weakness: str | None = None


@dataclass(frozen=True)
class LocalWeakness:
    """What an inspection found that the calculation does not weigh, such as a wall that may fall out of its plane."""

    description: str
    downgrade: int  # the classes that the surveyor takes off for it


def floor_weight(walls_m2: Floats, floor_area: Floats, height: Floats, load: Floats, unit_weight: Floats) -> Floats:
    """W = (Ax + Ay) h p_m + p_s A_tot, in kN (equations 4.7 and 4.8).

    Areas are in m², the height h in m, the masonry's unit weight p_m in kN/m³ and the floor's load p_s in kN/m².
    """
    return walls_m2 * height * unit_weight + load * floor_area


@lru_cache(maxsize=256)
def calibration(weights: tuple[float, ...]) -> float:
    """α, such that a building with every parameter in class D keeps 60 % of its strength."""
    from scipy.optimize import brentq

    return float(brentq(lambda alpha: np.prod(1 - alpha * np.array(weights) / sum(weights)) - WORST_REDUCTION, 0, 1))


def reduction(classes: Mapping[int, str], given_weights: Mapping[int, float]) -> float:
    """C_rid = Π (1 - α s_i w_i / (45 Σ w)), over the scores s and weights w of the parameters (equation 4.16)."""
    weights = {number: given_weights.get(number, weight) for number, (_, weight) in PARAMETERS.items()}
    scores = {number: by_class["ABCD".index(classes[number])] for number, (by_class, _) in PARAMETERS.items()}
    weighted_scores = np.array([scores[number] * weight for number, weight in weights.items()])
    alpha = calibration(tuple(weights.values()))
    return float(np.prod(1 - alpha * weighted_scores / (WORST_SCORE * sum(weights.values()))))


def resistance_class(ratio: float) -> str:
    """Table 4.11, by capacity over demand: I above 100 %, then a class for each 25 % down to V."""
    if ratio > 1:
        return "I"
    return ("V", "IV", "III", "II", "II")[int(ratio / 0.25)]


def _from_here_up(by_floor: Floats) -> Floats:
    """For each floor, the sum over it and the floors above."""
    return np.cumsum(by_floor[::-1])[::-1]


def _resisting_shear_kn(building: Masonry, area_m2: Floats) -> Floats:
    """V_r = A τ0 √(1 + σ0 / (1.5 τ0)), where σ0 = the weight carried / (Ax + Ay) in kN/m² (equations 4.9 and 4.10)."""
    stress_kpa = _from_here_up(building.weight) / (building.area_x + building.area_y)
    return area_m2 * building.tau0 * np.sqrt(1 + stress_kpa / (1.5 * building.tau0))


def _acting_shear_kn(building: Masonry) -> Floats:
    """V_s under 1 g: the sum, from a floor up, of F_i = W z_i W_i / Σ z_j W_j (equations 4.11 to 4.13).

    z is a floor's height above the ground in m, W_i its weight and W the building's, in kN.
    """
    moments = np.cumsum(building.height) * building.weight
    return building.weight.sum() * _from_here_up(moments) / moments.sum()


def _collapse_pga_g(sa_c_g: float, storeys: int) -> float:
    """PGA_c = Sa_c / (α_PM α_AD α_DT / α_DUC), both in g (equation 4.18)."""
    participation = MODAL_PARTICIPATION if storeys > 1 else 1.0
    return sa_c_g / (participation * SPECTRAL_AMPLIFICATION * DISSIPATION / DUCTILITY)


def assess_building(building: Masonry, direction: str, demand_g: float | None = None) -> Assessment:
    """Sa_c = C_rid min(V_r / V_s) over the floors, in g.

    `min` and `max` take each floor's weaker and stronger direction; `unique` takes √(Ax Ay), equation 4.31.
    """
    areas_m2 = {
        "min": np.minimum(building.area_x, building.area_y),
        "max": np.maximum(building.area_x, building.area_y),
        "unique": np.sqrt(building.area_x * building.area_y),
    }
    area_m2 = areas_m2[direction]
    shear_kn = _resisting_shear_kn(building, area_m2)
    floor_sa_g = shear_kn / _acting_shear_kn(building)
    weakest = int(np.argmin(floor_sa_g))
    c_rid = reduction(building.classes, building.weights)
    sa_c_g = float(c_rid * floor_sa_g[weakest])
    pga_c_g = _collapse_pga_g(sa_c_g, storeys=len(building.weight))
    by_ratio = resistance_class(pga_c_g / demand_g) if demand_g else None
    return Assessment(
        direction=direction,
        weakest_floor=weakest + 1,
        tau0_kpa=float(building.tau0[weakest]),
        area_ratio=float(area_m2[weakest] / building.floor_area[weakest]),
        c_rid=c_rid,
        sa_c_g=sa_c_g,
        pga_c_g=pga_c_g,
        resistance_class=by_ratio,
        floor_shear_kn=shear_kn.tolist(),
        floor_sa_g=floor_sa_g.tolist(),
        class_by_ratio=by_ratio,
    )


def downgraded(assessment: Assessment, weakness: LocalWeakness | None) -> Assessment:
    """A local weakness worsens the class, as far as V, and leaves the accelerations alone (sections 4.2.3 and 4.4.5)."""
    if weakness is None:
        return assessment
    final_class = None
    if assessment.class_by_ratio:
        place = CLASSES.index(assessment.class_by_ratio) + weakness.downgrade
        final_class = CLASSES[min(place, len(CLASSES) - 1)]
    return replace(assessment, resistance_class=final_class, local_weakness=weakness.description)
