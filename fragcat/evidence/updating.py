"""Bayes' rule for a blend and a damage survey. The model and its constants are ours; none is fitted to damage.

The buildings follow one member m of the blend, with its weight as the prior chance, but not exactly:

    P(DS >= k | im) = Φ((ln im + e - μ_k) / β)

    mean of μ_k      = that of m + a,          a   ~ N(0, SHIFT²)
    μ_(k+1) - μ_k    = that of m × exp(g_k),   g_k ~ N(0, GAP²), so the states stay in order
    β                = that of m × exp(d),     d   ~ N(0, SPREAD²)

μ_k is the logarithm of a median, in the survey's unit, and e ~ N(0, shaking_error²) is the error in ln im that all
of the survey shares. A building graded from i to j has the likelihood P(DS >= i) - P(DS >= j + 1).

The consensus is a blend of one member, with a SHIFT of its own.

The survey sees only b = a - e. So b, g and d are found by importance sampling around each member's mode, and a follows
from the normal distribution of a given b: mean r b and variance (1 - r) SHIFT², with r = SHIFT² / (SHIFT² + error²).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from fragcat.schema.probability import Floats, Indices

SHIFT = 0.7  # a study's medians may be off by a factor of two, at one standard deviation
GAP = 0.4
SPREAD = 0.3
SHAKING_ERROR = 0.3  # a factor of 1.6 at 90 %
MOST_BUILDINGS = 1000  # neighbours share ground, builders and surveyors, so a larger survey weighs as this many

LEAST_GAP = 0.05  # between the log medians of a member that gives two states one curve
DRAWS = 4000
TAILS = 5  # the degrees of freedom of the Student's t from which draws are proposed


@dataclass(frozen=True)
class Lognormals:
    """Limit states with one dispersion. Many sets may be stacked along the first axis."""

    log_medians: Floats
    dispersion: Floats


@dataclass(frozen=True)
class Observations:
    """`counts` buildings at `im`, each in a state from `lowest` to `highest`; 0 is no damage."""

    im: Floats
    lowest: Indices
    highest: Indices
    counts: Floats

    def pooled(self) -> "Observations":
        """With one row for those of like damage whose shaking is within 1 %, which bounds the work."""
        rows = self.counts > 0
        log_im, counts = np.log(self.im[rows]), self.counts[rows]
        keys = np.column_stack([np.round(log_im / 0.01).astype(np.intp), self.lowest[rows], self.highest[rows]])
        distinct, group = np.unique(keys, axis=0, return_inverse=True)
        totals = np.bincount(group.ravel(), counts).astype(float)
        im = np.exp(np.bincount(group.ravel(), counts * log_im) / totals)
        return Observations(im, distinct[:, 1], distinct[:, 2], totals)

    def informative(self, states: int) -> float:
        """The number of buildings whose grades rule out some state."""
        return float(self.counts[(self.lowest > 0) | (self.highest < states)].sum())


@dataclass(frozen=True)
class Posterior:
    curve: Lognormals
    draws: Lognormals
    weights: Floats  # of the members
    shaking_factor: float  # the likeliest ratio of the true shaking to the survey's
    effective_draws: float


def _moved(member: Lognormals, steps: Floats, shift: float) -> Lognormals:
    """The member after each row of standard normal steps: the shift, the dispersion, then the gaps."""
    gaps = np.maximum(np.diff(member.log_medians), LEAST_GAP) * np.exp(GAP * steps[:, 2:])
    rising = np.column_stack([np.zeros(len(steps)), gaps.cumsum(axis=1)])
    centred = rising - rising.mean(axis=1, keepdims=True)
    log_medians = member.log_medians.mean() + shift * steps[:, :1] + centred
    return Lognormals(log_medians, member.dispersion * np.exp(SPREAD * steps[:, 1]))


def _log_likelihood(curves: Lognormals, survey: Observations) -> Floats:
    """Σ count ln(Φ(z_lowest) - Φ(z_highest+1)) for each set of curves, exact far into both tails."""
    from scipy.special import log_ndtr

    edges = np.pad(curves.log_medians, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    upper = (np.log(survey.im) - edges[:, survey.lowest]) / curves.dispersion[:, None]
    lower = (np.log(survey.im) - edges[:, survey.highest + 1]) / curves.dispersion[:, None]
    mirrored = lower > 0
    larger = log_ndtr(np.where(mirrored, -lower, upper))
    smaller = log_ndtr(np.where(mirrored, -upper, lower))
    share_left = np.maximum(-np.expm1(smaller - larger), 1e-300)
    return (larger + np.log(share_left)) @ survey.counts


def _curvature(log_density: Callable[[Floats], Floats], mode: Floats) -> Floats:
    """Minus the Hessian, by central differences."""
    step = 1e-3
    nudges = step * np.eye(len(mode))
    total = np.zeros(len(mode) ** 2)
    for first, second in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
        points = mode + first * nudges[:, None] + second * nudges[None, :]
        total += first * second * log_density(points.reshape(-1, len(mode)))
    return -total.reshape(len(mode), -1) / (4 * step**2)


def _sampled(member: Lognormals, survey: Observations, shift: float, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Steps, and log weights whose mean weight is the member's marginal likelihood, up to a factor common to all."""
    from scipy.optimize import minimize

    def log_density(steps: Floats) -> Floats:
        return _log_likelihood(_moved(member, steps, shift), survey) - (steps**2).sum(axis=1) / 2

    size = len(member.log_medians) + 1
    limits = [(-20, 20)] * size
    mode = minimize(lambda steps: -log_density(steps[None])[0], np.zeros(size), method="L-BFGS-B", bounds=limits).x
    precisions, axes = np.linalg.eigh(_curvature(log_density, mode))
    deviations = np.maximum(precisions, 0.5) ** -0.5
    half = rng.standard_normal((DRAWS // 2, size)) / np.sqrt(rng.chisquare(TAILS, (DRAWS // 2, 1)) / TAILS)
    student = np.vstack([half, -half])
    steps = mode + (student * deviations) @ axes.T
    log_proposal = -(TAILS + size) / 2 * np.log1p((student**2).sum(axis=1) / TAILS) - np.log(deviations).sum()
    log_target = np.concatenate([log_density(part) for part in np.array_split(steps, 10)])
    return steps, log_target - log_proposal


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()


def update(
    members: Sequence[Lognormals],
    weights: Sequence[float],
    survey: Observations,
    shaking_error: float = SHAKING_ERROR,
    seed: int = 1,
    shift: float = SHIFT,
) -> Posterior:
    """The revised blend, as the lognormals with its mean and variance of ln capacity.

    Each member moves to its posterior mean (μ_mk, β_m) and takes its posterior weight w_m. Then

        μ_k = Σ w_m μ_mk   and   β² = (Σ w_m β_m)² + the mean over k of Σ w_m (μ_mk - μ_k)²

    so a survey that says nothing gives the blend back, and what the studies still disagree on stays in the dispersion.
    """
    rng = np.random.default_rng(seed)
    survey = survey.pooled()
    buildings = survey.informative(len(members[0].log_medians))
    weighed = survey.counts * MOST_BUILDINGS / max(buildings, MOST_BUILDINGS)
    survey = Observations(survey.im, survey.lowest, survey.highest, weighed)
    seen_shift = math.hypot(shift, shaking_error)
    own_part = (shift / seen_shift) ** 2

    samples = [_sampled(member, survey, seen_shift, rng) for member in members]
    steps = np.array([each for each, _ in samples])
    log_weights = np.array([each for _, each in samples])
    moved = [_moved(member, each, own_part * seen_shift) for member, each in zip(members, steps, strict=True)]
    log_medians = np.array([each.log_medians for each in moved])
    dispersions = np.array([each.dispersion for each in moved])

    chances = _normalised(log_weights + np.log(weights)[:, None])
    member_weights = chances.sum(axis=1)
    within_member = np.array([_normalised(each) for each in log_weights])
    member_medians = np.einsum("md,mdk->mk", within_member, log_medians)
    member_dispersions = np.exp((within_member * np.log(dispersions)).sum(axis=1))
    centre = member_weights @ member_medians
    disagreement = math.sqrt((member_weights @ (member_medians - centre) ** 2).mean())

    picked = np.unravel_index(rng.choice(chances.size, DRAWS, p=chances.ravel()), chances.shape)
    unseen_shift = shift * math.sqrt(1 - own_part) * rng.standard_normal((DRAWS, 1))
    return Posterior(
        curve=Lognormals(centre, np.hypot(member_weights @ member_dispersions, disagreement)),
        draws=Lognormals(log_medians[picked] + unseen_shift, np.hypot(dispersions[picked], disagreement)),
        weights=member_weights,
        shaking_factor=math.exp(-(1 - own_part) * seen_shift * (chances * steps[:, :, 0]).sum()),
        effective_draws=float(1 / (chances**2).sum()),
    )
