"""A wall's capacity joined to a floor's shaking by Monte Carlo. The thesis gives the two parts; the joining is ours."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from fragcat.fitting.fit import RESAMPLES, Fit, FittedState, lognormal_state
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.walls import cantilever, histories
from fragcat.fitting.walls.cantilever import Trilinear, Walls
from fragcat.fitting.walls.floor_spectra import DAMPING, FORMULATIONS, Floor, damping_correction
from fragcat.schema.measures import GRAVITY
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices

STATES = ("cracking", "overturning")
# Navas-Sánchez 2023, Table 5.3: the ranges of unit weight in kN/m³, strength in MPa, and modulus over strength.
MASONRY: dict[str, dict[str, tuple[float, float]]] = {
    "irregular-stone": {"unit_weight": (19, 19), "strength": (1.0, 2.0), "modulus_ratio": (525, 690)},
    "soft-stone": {"unit_weight": (13, 16), "strength": (1.4, 3.2), "modulus_ratio": (500, 640)},
    "stone-block": {"unit_weight": (22, 22), "strength": (5.8, 8.2), "modulus_ratio": (400, 415)},
    "solid-brick": {"unit_weight": (18, 18), "strength": (2.6, 4.3), "modulus_ratio": (420, 435)},
    "semi-solid-brick": {"unit_weight": (15, 15), "strength": (5.0, 8.0), "modulus_ratio": (700, 700)},
}
ENOUGH_RECORDS = 20
LABELS = {
    "model": "sdof",
    "analysis": "simple",
    "demand_parameter": "maximum-displacement",
    "sample": "probabilistic-prototypes",
}


def make_walls(values: Mapping[str, Floats]) -> Walls:
    """From the user's units: lengths in m, the unit weight in kN/m³ and the strength in MPa."""
    strength_kpa = 1000 * values["strength"]
    return Walls(
        thickness_m=values["thickness"],
        height_m=values["height"],
        unit_weight=values["unit_weight"],
        strength_kpa=strength_kpa,
        modulus_kpa=strength_kpa * values["modulus_ratio"],
        tension_ratio=values["tension_ratio"],
    )


def pga_capacities(walls: Walls, curve: Trilinear, floor: Floor, formulation: str) -> Floats:
    """The PGA in g that cracks each wall (the first row), and that which overturns it. These criteria are ours.

        cracking = a(0.25) / S(T0),   rocking = a(βl) / S(T0),   falling = (δc t / 1.5) (2π / Te)² / (g η S(Te))

    a is `cantilever.acceleration_g`, T0 is the elastic period and Te is `cantilever.overturning_period`. S is the
    floor's Sa / PGA, and at least the ground's. The top moves 1.5 times the spectral displacement. A wall overturns at
    the greatest of the three: it has cracked, it has started to rock, and it is given the energy to reach the point of
    collapse. With η = 1 the last is Housner's energy criterion; η adds the damping of the impacts to the 5 %.
    """

    def demand(period: Floats) -> Floats:
        return np.maximum(FORMULATIONS[formulation](period, floor), floor.ground.shape(period))

    elastic_demand = demand(cantilever.elastic_period(walls))
    cracking = cantilever.acceleration_g(walls, cantilever.CRACKING) / elastic_demand
    rocking = cantilever.acceleration_g(walls, curve.beta) / elastic_demand
    period_s = cantilever.overturning_period(walls, curve)
    collapse_sd_m = curve.collapse * walls.thickness_m / cantilever.PARTICIPATION
    collapse_sa_g = collapse_sd_m * (2 * np.pi / period_s) ** 2 / GRAVITY
    correction = damping_correction(DAMPING + cantilever.impact_damping(walls))
    falling = collapse_sa_g / (correction * demand(period_s))
    return np.array([cracking, np.maximum.reduce([cracking, rocking, falling])])


def _points(log_pga: Floats) -> list[tuple[float, float]]:
    shares = np.linspace(0.05, 0.95, 19)
    quantiles_g = np.exp(np.quantile(log_pga, shares))
    return list(zip(quantiles_g.tolist(), shares.tolist(), strict=True))


def _fitted_state(
    name: str, log_pga: Floats, dispersion: float, errors: Floats, resamples: NDArray[np.int64]
) -> FittedState:
    """Median = exp(mean(ln PGA)), and total dispersion = √(var(ln PGA) + the demand's dispersion²).

    The plotted points and the resampled fits come from the capacities with the demand's error drawn into them.
    """
    state = lognormal_state(name, np.exp(log_pga.mean()), np.hypot(log_pga.std(), dispersion))
    with_error = log_pga + dispersion * ndtri(errors)
    resampled = with_error[resamples]
    return FittedState(state, np.exp(resampled.mean(axis=1)), resampled.std(axis=1), _points(with_error))


def _diagnostics(walls: Walls, curve: Trilinear, log_capacities: Mapping[str, Floats]) -> dict[str, object]:
    """Medians over the walls, and each state's median PGA by every formulation."""
    per_wall = {
        "beta": curve.beta,
        "delta_y": curve.yielding,
        "delta_l": curve.limit,
        "delta_c": curve.collapse,
        "elastic_period_s": cantilever.elastic_period(walls),
        "secant_period_s": cantilever.secant_period(walls, curve),
        "doherty_period_s": cantilever.secant_period(walls, curve, 2 / 3),
        "overturning_period_s": cantilever.overturning_period(walls, curve),
        "rigid_block_g": cantilever.acceleration_g(walls, cantilever.RIGID),
    }
    diagnostics: dict[str, object] = {name: float(np.median(values)) for name, values in per_wall.items()}
    for row, state in enumerate(STATES):
        diagnostics[f"{state}_by_formulation"] = {
            formulation: float(np.exp(log_pga[row].mean())) for formulation, log_pga in log_capacities.items()
        }
    return diagnostics


def _warnings(walls: Walls, of_method: Sequence[str]) -> list[str]:
    warnings: list[str] = [
        Note(
            "unchecked_method",
            "Joining the wall's capacity to the floor's shaking is fragcat's own method, unchecked against tests or damage.",
            1,
        ),
        Note(
            "cracking_unseen",
            "Cracking is the first tension at the base, so it comes before any crack that can be seen.",
        ),
        *of_method,
    ]
    if not 4 <= np.median(walls.slenderness) <= 12:
        warnings.append(
            Note("slenderness_outside", "The thesis studies slenderness from 4 to 12; this wall is outside that.", 1)
        )
    return warnings


def fit_parapet(walls: Walls, floor: Floor, formulation: str, dispersion: float, errors: Floats, seed: int) -> Fit:
    """Lognormal curves in PGA. `errors` are uniform draws, one per wall, for the lognormal error of the demand."""
    curve = cantilever.trilinear(*cantilever.capacity_curves(walls))
    log_capacities = {name: np.log(pga_capacities(walls, curve, floor, name)) for name in FORMULATIONS}
    resamples = np.random.default_rng(seed).integers(len(errors), size=(RESAMPLES // 2, len(errors)))
    states = [
        _fitted_state(name, log_pga, dispersion, errors, resamples)
        for name, log_pga in zip(STATES, log_capacities[formulation], strict=True)
    ]
    doubts = [
        Note("sampling_error_only", "The intervals are the sampling error alone; the formulations differ by more."),
        Note("assumed_dispersion", f"The demand's dispersion of {dispersion:g} is assumed.", 1),
    ]
    if np.median(walls.slenderness) > 5:
        doubts.append(
            Note(
                "slender_wall",
                "Time histories overturn walls this slender at up to 30 % less; check with --records.",
                1,
            )
        )
    return Fit("wall", states, _diagnostics(walls, curve, log_capacities), _warnings(walls, doubts), dict(LABELS))


def _state_from_records(name: str, log_pga: Floats, record_of: Indices, resamples: NDArray[np.int64]) -> FittedState:
    """Median = exp(mean(ln PGA)) and dispersion = √var(ln PGA). Each of the `resamples` is a draw of whole records."""
    counts, sums, squares = (np.bincount(record_of, log_pga**power)[resamples].sum(axis=1) for power in (0, 1, 2))
    means = sums / counts
    dispersions = np.sqrt((squares / counts - means**2).clip(0))
    state = lognormal_state(name, np.exp(log_pga.mean()), log_pga.std())
    return FittedState(state, np.exp(means), dispersions, _points(log_pga))


def fit_to_records(walls: Walls, floor: Floor, records: Sequence[Record], seed: int) -> Fit:
    """Lognormal curves in PGA from time histories. The diagnostics give the spectral method's medians beside them."""
    curve = cantilever.trilinear(*cantilever.capacity_curves(walls))
    spectral = {name: np.log(pga_capacities(walls, curve, floor, name)) for name in FORMULATIONS}
    log_capacities = np.log(histories.pga_capacities(walls, curve, floor, records))
    record_of = histories.records_of_walls(len(walls.height_m), len(records))
    resamples = np.random.default_rng(seed).integers(len(records), size=(RESAMPLES, len(records)))
    states = [
        _state_from_records(name, log_pga, record_of, resamples)
        for name, log_pga in zip(STATES, log_capacities, strict=True)
    ]
    doubts = [
        Note(
            "holds_for_these_records",
            "The curves hold for shaking like these records'. The building stays elastic, and nothing moves upward.",
            1,
        )
    ]
    if len(records) < ENOUGH_RECORDS:
        doubts.append(
            Note(
                "few_records",
                f"Only {len(records)} records were used, so the dispersions and the intervals may be too narrow; "
                f"use {ENOUGH_RECORDS} or more, of several earthquakes.",
                1,
            )
        )
    labels = {**LABELS, "analysis": "nonlinear-dynamic"}
    return Fit("wall", states, _diagnostics(walls, curve, spectral), _warnings(walls, doubts), labels)
