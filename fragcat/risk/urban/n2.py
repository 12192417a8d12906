"""Random capacity curves and the N2 method (Pérez-Docampo et al. 2023, equations 3 to 14; EN 1998-1, Annex B).

Equation numbers are the paper's. A star marks a quantity of the equivalent oscillator.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from fragcat.fitting.n2 import MOST_AMPLIFIED
from fragcat.fitting.spectra import Spectrum
from fragcat.risk.urban.rules import Capacities
from fragcat.schema.probability import Floats
from fragcat.shaking.sites import Indices

G = 9.81  # m/s², as the paper's Table A1 has it
_STRENGTH_STREAM, _YIELD_STREAM, _RULE_STREAM = range(3)


def modal_masses(
    owners: Indices, part_storeys: Indices, part_masses: Floats, storeys: Indices
) -> tuple[Floats, Floats]:
    """L1 = Σ m φ and M1 = Σ m φ² of each building, in the unit of `part_masses` (equations 5 and 4).

    The mode shape is φ = sin(π/2 · z/H), which gives the paper's Table A1; its text has π/4.
    A part belongs to the building in `owners`, and has its mass on each of its floors.
    """
    levels = np.arange(storeys.max() + 1)
    mode_shape = np.sin(np.pi / 2 * levels / np.maximum(levels, 1)[:, None])  # by number of storeys, and floor

    def weighted_mass(power: int) -> Floats:
        over_floors = np.cumsum(mode_shape**power, axis=1)[storeys[owners], part_storeys]
        return np.bincount(owners, part_masses * over_floors, len(storeys)).astype(float)

    return weighted_mass(1), weighted_mass(2)


def period(mass: Floats, force: Floats, yielding: Floats) -> Floats:
    """T* = 2π √(L1 d*y / F*y), in s (equation 9).

    `mass` is L1 in kg, `force` the yield force F*y in N, and `yielding` the yield displacement d*y in m.
    """
    return 2 * np.pi * np.sqrt(mass * yielding / force)


def target_displacement(period_s: Floats, elastic: Floats, yielding: Floats, corner_s: float) -> Floats:
    """The displacement d*t that the earthquake asks of the oscillator, in m.

        d*et = Se (T* / 2π)²                       (equation 10)
        d*t = d*et + (d*et - d*y) (TC / T* - 1)    if T* < TC and d*et > d*y
        d*t = d*et                                 otherwise (equation 12)

    The second line is equation 11, with qu = d*et / d*y from equations 9, 10 and 13.
    It is capped at 3 d*et, which the paper does not mention.
    `elastic` is the spectral acceleration Se in m/s², `yielding` is d*y in m, and `corner_s` is TC.
    """
    displacement = elastic * (period_s / (2 * np.pi)) ** 2
    beyond_yield = np.maximum(displacement - yielding, 0)
    amplified = displacement + beyond_yield * np.maximum(corner_s / period_s - 1, 0)
    return np.minimum(amplified, MOST_AMPLIFIED * displacement)


def needed_acceleration(period_s: Floats, target: Floats, yielding: Floats, corner_s: float) -> Floats:
    """The Se, in m/s², that takes the oscillator to `target`, d*t in m. It is our inverse of `target_displacement`.

    Se = d*et (2π / T*)², where d*et = d*t - (d*t - d*y) (1 - T* / TC) if T* < TC and d*t > d*y, and d*t otherwise.
    By the cap, d*et is at least d*t / 3.
    """
    beyond_yield = np.maximum(target - yielding, 0)
    displacement = target - beyond_yield * np.maximum(1 - period_s / corner_s, 0)
    return np.maximum(displacement, target / MOST_AMPLIFIED) * (2 * np.pi / period_s) ** 2


@dataclass(frozen=True)
class Task:
    first: int  # the number of buildings before these, which fixes their random numbers
    seed: int
    draws: int
    spectrum: Spectrum
    pga_g: float  # at the surface
    capacities: Capacities
    shares: Floats  # by building and rule
    gamma: Floats  # the transformation factor Γ = L1 / M1
    height: Floats  # m
    with_curves: bool


@dataclass(frozen=True)
class Response:
    rules: Indices  # by building and sample; one column where no building has a mix
    states: NDArray[np.int8]
    drift: Floats  # the median of each building
    log_capacities: Floats | None  # by rule: the count, then the sums of ln PGA and of its square for each state


def _uniform(task: Task, stream: int) -> Floats:
    source = np.random.PCG64([task.seed, stream]).advance(task.first * task.draws)
    return np.random.Generator(source).random((len(task.gamma), task.draws)).clip(1e-16)


def _draw_rules(task: Task) -> Indices:
    """The rule of each building and sample. A building with a mix of classes draws one by their shares."""
    rules = task.shares.argmax(axis=1)[:, None]
    mixed = np.flatnonzero(task.shares.max(axis=1) < 1)
    if len(mixed):
        rules = np.repeat(rules, task.draws, axis=1)
        picks = _uniform(task, _RULE_STREAM)[mixed]
        edges = np.cumsum(task.shares[mixed], axis=1).round(12).T[:-1]
        rules[mixed] = sum(picks >= edge[:, None] for edge in edges)
    return rules


def _scatter(task: Task, rules: Indices, stream: int) -> Floats:
    """exp(β ε), with ε standard normal: a lognormal factor with a median of one and the rule's dispersion β."""
    return np.exp(task.capacities.dispersion[rules] * ndtri(_uniform(task, stream)))


def _sums_by_rule(rules: Indices, rule_count: int, log_pgas: list[Floats]) -> Floats:
    """`Response.log_capacities`, from each state's ln PGA by building and sample."""
    rule_of_sample = np.broadcast_to(rules, log_pgas[0].shape).ravel()
    terms = (np.ones(len(rule_of_sample)), *log_pgas, *np.square(log_pgas))
    return np.column_stack([np.bincount(rule_of_sample, term.ravel(), rule_count) for term in terms])


def respond(task: Task) -> Response:
    """Draw the capacity curves of each building, and find the damage state of each curve.

        F*y / L1 = γ1 γ2 c g           in m/s² (equations 6 and 7)
        d*y = yield drift · H / Γ      in m (equation 8)
        roof drift = Γ d*t / H         (equation 14)

    The mass cancels out of the first, since the design force is c g times the effective mass Γ L1.
    Strength and yield displacement scatter independently.
    """
    capacities = task.capacities
    corner_s = task.spectrum.corner_s
    rules = _draw_rules(task)
    reach = (task.height / task.gamma)[:, None]  # the oscillator's displacement at a roof drift of one
    strength = G * capacities.strength[rules] * _scatter(task, rules, _STRENGTH_STREAM)
    yielding = reach * capacities.yield_drift[rules] * _scatter(task, rules, _YIELD_STREAM)
    periods = period(np.ones(1), strength, yielding)
    amplification = task.spectrum.shape(periods)
    drift = target_displacement(periods, task.pga_g * G * amplification, yielding, corner_s) / reach
    reached = np.array([drift >= threshold[rules] for threshold in capacities.thresholds.T])
    states = reached.sum(axis=0).astype(np.int8)

    log_capacities = None
    if task.with_curves:
        log_pgas = []
        for threshold in capacities.thresholds.T:
            acceleration = needed_acceleration(periods, reach * threshold[rules], yielding, corner_s)
            log_pgas.append(np.log(acceleration / amplification / G))
        log_capacities = _sums_by_rule(rules, len(capacities.strength), log_pgas)
    return Response(rules, states, np.median(drift, axis=1), log_capacities)
