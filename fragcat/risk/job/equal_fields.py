"""Fields of equal weight that stand for weighted ones, since OpenQuake counts the events of a table equally."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fragcat.progress import progress
from fragcat.risk.fragility import Branch
from fragcat.risk.job.contents import Contents
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices
from fragcat.shaking.ground_motion import GroundMotion

# All ours.
FOR_NODES, FOR_EVENTS = 1000, 5000  # the fitted fields that stand for a ShakeMap, and for weights that no repeats give
FEWEST_FIELDS = 100
MOST_REPEATS = 20_000  # fields, where repeating the events gives their weights
SAME_WEIGHT = 2e-5  # to within this, relatively
MOST_ROWS = 5_000_000
CLOSE = 1e-5  # the relative error of a mean at which a site's fit ends
RARE = 1e-4  # a smaller probability is fitted to CLOSE times this, not relatively
MOST_STEPS = 40
LONGEST_STEP = 0.3  # in ln(shaking)
NUDGE = 1e-5  # likewise, for a slope


@dataclass(frozen=True)
class EqualFields:
    sites: Indices  # those of the ground motion that are in use
    fields: dict[Measure, Floats]  # a row for each of them, and a column per field
    notes: list[str]

    @property
    def count(self) -> int:
        return int(next(iter(self.fields.values())).shape[1])


def _repeats(weights: Floats, most: int) -> Indices | None:
    """The fewest repeats of each event that are in proportion to the weights."""
    for total in range(np.count_nonzero(weights), most + 1):
        repeats = weights * total
        if np.allclose(repeats, repeats.round(), rtol=SAME_WEIGHT, atol=0):
            whole: Indices = repeats.round().astype(np.intp)
            return whole
    return None


def _quantiles(levels: Floats, weights: Floats, count: int, between: bool) -> Floats:
    """The shaking at the middle of each of `count` equal shares of the weight. Only nodes have values `between` them."""
    shares = (np.arange(count) + 0.5) / count
    if between:
        return np.interp(shares, weights.cumsum() - weights / 2, levels)
    return levels[np.searchsorted(weights.cumsum(), shares)]


def _chances(branches: Sequence[Branch], levels: Floats) -> Floats:
    """A row for each level, and a column for each limit state of each curve."""
    return np.hstack([branch.exceedance(levels) for branch in branches])


def fitted(start: Floats, branches: Sequence[Branch], targets: Floats) -> Floats:
    """Move the n levels x_e from `start` until (1/n) Σ_e F_k(x_e) is the target of every curve and limit state k.

    Quantiles alone miss the tail that gives rare damage, by about 1/n. Each step is the least change of ln x that
    removes the relative errors r to first order, with Levenberg's damping μ: Δ = Jᵀ (J Jᵀ + μ I)⁻¹ r.
    """
    scales = np.maximum(targets, RARE)
    levels, chances = start, _chances(branches, start)
    errors = (targets - chances.mean(axis=0)) / scales
    damping = 1e-6
    for _ in range(MOST_STEPS):
        if np.abs(errors).max() < CLOSE:
            break
        slopes = (_chances(branches, levels * np.exp(NUDGE)) - chances) / (NUDGE * len(levels) * scales)
        step = slopes @ np.linalg.solve(slopes.T @ slopes + damping * np.eye(len(errors)), errors)
        tried = levels * np.exp(step.clip(-LONGEST_STEP, LONGEST_STEP))
        tried_chances = _chances(branches, tried)
        tried_errors = (targets - tried_chances.mean(axis=0)) / scales
        if tried_errors @ tried_errors < errors @ errors:
            levels, chances, errors = tried, tried_chances, tried_errors
            damping = max(damping / 10, 1e-12)
        else:
            damping *= 10
    return levels


def _curves_in_use(contents: Contents) -> dict[tuple[Measure, int], dict[str, Branch]]:
    """By measure and site."""
    curves: dict[tuple[Measure, int], dict[str, Branch]] = defaultdict(dict)
    for site, group in np.unique(np.column_stack([contents.sites, contents.group_of]), axis=0).tolist():
        for branch in contents.groups[group].branches:
            curves[branch.curve.im, site][branch.curve.name] = branch
    return curves


def _fitted_fields(motion: GroundMotion, weights: Floats, contents: Contents, sites: Indices) -> dict[Measure, Floats]:
    count = int(np.clip(MOST_ROWS // len(sites), FEWEST_FIELDS, FOR_NODES if motion.uncertain else FOR_EVENTS))
    curves = _curves_in_use(contents)
    fields = {measure: np.zeros((len(sites), count)) for measure, _ in curves}
    for row, site in progress(enumerate(sites.tolist()), "Fitting the fields"):
        for measure, field in fields.items():
            levels = motion.fields[measure][site]
            field[row] = _quantiles(levels, weights, count, between=motion.uncertain)
            branches = list(curves.get((measure, site), {}).values())
            if branches:
                field[row] = fitted(field[row], branches, weights @ _chances(branches, levels))
    return fields


def equal_fields(motion: GroundMotion, contents: Contents) -> EqualFields:
    """Only the sites and the measures that the assets use."""
    sites = np.unique(contents.sites)
    measures = dict.fromkeys(measure for measure, _ in _curves_in_use(contents))
    if motion.weights is None:
        return EqualFields(sites, {measure: np.asarray(motion.fields[measure][sites]) for measure in measures}, [])
    repeats = None if motion.uncertain else _repeats(motion.weights, min(MOST_REPEATS, MOST_ROWS // len(sites)))
    if repeats is not None:
        fields = {measure: np.repeat(motion.fields[measure][sites], repeats, axis=1) for measure in measures}
        note = Note(
            "job_events_repeated",
            f"OpenQuake counts events equally, so each is repeated by its weight, which makes {repeats.sum():,} fields.",
        )
        return EqualFields(sites, fields, [note])
    what = "ShakeMap's uncertainty" if motion.uncertain else "weighted events"
    note = Note(
        "job_fields_fitted",
        f"OpenQuake counts events equally, so fields of equal weight stand for the {what}. They are fitted to give the "
        "mean damage of this job's curves: use its means, not its results by event, and write a new job for other curves.",
        1,
    )
    return EqualFields(sites, _fitted_fields(motion, motion.weights, contents, sites), [note])
