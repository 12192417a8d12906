"""Frames, records and stripes put together: level 3 curves, and level 2 for the same frames."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from fragcat.errors import InvalidInput
from fragcat.fitting import signals
from fragcat.fitting.fit import Fit, joined
from fragcat.fitting.frames import damage, opensees
from fragcat.fitting.frames.journal import Journal
from fragcat.fitting.frames.opensees import Pushover, Response
from fragcat.fitting.frames.results import Analysis, ClassResult, FrameCapacity, Stripe, Tables
from fragcat.fitting.frames.stock import Frame, Rules, sample_frames
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.methods import capacity
from fragcat.fitting.methods.stripes import fit_stripes
from fragcat.fitting.spectra import Spectrum
from fragcat.schema.measures import GRAVITY
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.workers import Workers

LABELS = {"model": "analytical-2d", "sample": "probabilistic-prototypes", "thresholds": "preset"}
CRITERIA = ("park-ang", "drift")


@dataclass(frozen=True)
class Plan:
    rules: Rules
    records: Sequence[Record]
    spectrum: Spectrum
    stripes: Floats  # the PGA of the target spectrum
    frames: int
    criterion: str
    seed: int


class JudgedResponse(Response):
    state_by_park_ang: int
    state_by_drift: int


def level_2(pushover: Pushover, spectrum: Spectrum, stripes: Floats) -> tuple[capacity.Bilinear, Floats] | None:
    """The idealised curve, and the chance of reaching its four states (columns) at each stripe (rows).

        Sd = PGA g shape(T) (T / 2π)²,   P(DS >= k) = Φ(ln(Sd / Sd,k) / βk)

    The PGA is in g, Sd in m, and T is the curve's elastic period in s: this is the rule of equal displacement. The
    medians Sd,k and the dispersions βk are those of `capacity.level_2`. Where the curves cross, a state takes the
    chance of the worse one. A pushover that does not yield gives None.
    """
    try:
        curve = capacity.idealise(np.array(pushover["sd_m"]), np.array(pushover["sa_g"]))
    except InvalidInput:
        return None
    medians_m, dispersions = capacity.level_2(np.array(curve.dy_m), np.array(curve.du_m))
    sd_m = stripes * GRAVITY * spectrum.shape(curve.period_s) * (curve.period_s / (2 * np.pi)) ** 2
    chances = ndtr(np.log(sd_m[:, None] / medians_m) / dispersions)
    worst_first = np.maximum.accumulate(chances[:, ::-1], axis=1)
    return curve, worst_first[:, ::-1]


def with_states(result: Response) -> JudgedResponse:
    """An analysis that did not finish counts as collapse, by either criterion."""
    if result["status"] == "finished":
        by_park_ang = damage.state_by_index(result["park_ang"])
        by_drift = damage.state_by_drift(result["drift"])
    else:
        by_park_ang = by_drift = damage.COLLAPSE
    return {**result, "state_by_park_ang": by_park_ang, "state_by_drift": by_drift}


def _assign_records(storeys: int, plan: Plan) -> list[Record]:
    """A record for each frame, at random, and no record twice before all have been used."""
    random = np.random.default_rng([plan.seed, storeys])
    in_turn = np.resize(random.permutation(len(plan.records)), plan.frames)
    return [plan.records[index] for index in random.permutation(in_turn)]


def _scale_per_g(record: Record, first_period_s: float, target: Spectrum) -> float:
    """AvSa of the target at a PGA of 1 g, over AvSa of the record (Vargas-Alzate et al. 2020)."""
    periods_s = signals.averaging_periods(first_period_s)
    return float(target.shape(periods_s).mean() / signals.response_spectrum(record, periods_s).mean())


def _shake_frames(
    storeys: int, frames: Sequence[Frame], periods_s: Sequence[float], plan: Plan, journal: Journal, workers: Workers
) -> list[Analysis]:
    """Every frame at every stripe, stripe by stripe. A frame keeps its record throughout."""
    records = _assign_records(storeys, plan)
    scales_per_g = [
        _scale_per_g(record, period_s, plan.spectrum) for record, period_s in zip(records, periods_s, strict=True)
    ]
    cases = [(pga_g, index) for pga_g in plan.stripes.tolist() for index in range(plan.frames)]
    tasks = []
    for pga_g, index in cases:
        scale = float(f"{pga_g * scales_per_g[index]:.6g}")  # rounded, because it is part of the journal's key
        tasks.append(opensees.Task(frames[index], plan.rules, records[index], scale))
    responses = journal.results(opensees.shake, tasks, workers, f"RC{storeys} analyses")
    return [
        Analysis(
            storeys=storeys,
            pga_g=pga_g,
            frame=index + 1,
            period_s=periods_s[index],
            record=records[index].name,
            scale=task.scale,
            **with_states(response),
        )
        for (pga_g, index), task, response in zip(cases, tasks, responses, strict=True)
    ]


def _states(analyses: Sequence[Analysis], criterion: str) -> Floats:
    if criterion == "drift":
        return np.array([analysis.state_by_drift for analysis in analyses])
    return np.array([analysis.state_by_park_ang for analysis in analyses])


def _stripe(analyses: Sequence[Analysis], criterion: str, level_2_mean: float | None) -> Stripe:
    """The shares P(DS = k) at one PGA, and the mean damage state Σ k P(DS = k).

    That is equation 5 of Vargas-Alzate et al. 2020 without its factor 1/n, which contradicts the paper's range of 0 to 5.
    """
    states = _states(analyses, criterion)
    shares = {name: float(np.mean(states == state)) for state, name in enumerate(("no_damage", *damage.STATES))}
    return Stripe(
        storeys=analyses[0].storeys,
        pga_g=analyses[0].pga_g,
        **shares,
        mean_by_park_ang=float(_states(analyses, "park-ang").mean()),
        mean_by_drift=float(_states(analyses, "drift").mean()),
        level_3=float(np.minimum(states, len(capacity.STATES)).mean()),
        level_2=level_2_mean,
        not_converged=sum(analysis.status == "not converged" for analysis in analyses),
    )


def _stripes(analyses: Sequence[Analysis], level_2_chances: Sequence[Floats], plan: Plan) -> list[Stripe]:
    """Level 2's mean damage state is Σ P(DS >= k), with the chances averaged over the frames that yield."""
    stripes = []
    for row in range(len(plan.stripes)):
        at_stripe = analyses[row * plan.frames : (row + 1) * plan.frames]
        level_2_mean = float(np.mean(level_2_chances, axis=0)[row].sum()) if level_2_chances else None
        stripes.append(_stripe(at_stripe, plan.criterion, level_2_mean))
    return stripes


def _capacities(storeys: int, pushovers: Sequence[Pushover], plan: Plan) -> tuple[list[FrameCapacity], list[Floats]]:
    """The capacity of every frame, and the chances of `level_2` for those that yield."""
    capacities = []
    level_2_chances = []
    for number, pushover in enumerate(pushovers, 1):
        idealised = level_2(pushover, plan.spectrum, plan.stripes)
        if idealised is None:
            capacities.append(FrameCapacity(storeys, number, dy_m=None, ay_g=None, du_m=None, **pushover))
            continue
        curve, chances = idealised
        capacities.append(FrameCapacity(storeys, number, curve.dy_m, curve.ay_g, curve.du_m, **pushover))
        level_2_chances.append(chances)
    return capacities, level_2_chances


def _fit_curves(storeys: int, analyses: Sequence[Analysis], plan: Plan) -> tuple[Fit | None, list[str]]:
    """A curve for each state that the stripes determine, and the reasons why the others have none."""
    states = _states(analyses, plan.criterion).reshape(len(plan.stripes), plan.frames)
    trials = np.full(len(plan.stripes), float(plan.frames))
    fits = []
    warnings: list[str] = []
    for state, name in enumerate(damage.STATES, 1):
        exceedances = (states >= state).sum(axis=1).astype(float)
        try:
            fits.append(fit_stripes(plan.stripes, trials, exceedances, name, seed=plan.seed))
        except InvalidInput as problem:
            warnings.append(Note("no_curve", str(problem)))
    if not fits:
        return None, warnings
    skipped = [name for state, name in enumerate(damage.STATES, 1) if state < states.max() and state not in states]
    if skipped:
        warnings.append(
            Note("state_skipped", f"No analysis ended in {' or '.join(skipped)}, so that curve is the next state's.")
        )
    fit = joined(fits)
    demand_parameter = "storey-drift" if plan.criterion == "drift" else "none"
    labels = {**fit.labels, **LABELS, "demand_parameter": demand_parameter}
    fit = replace(fit, method="frames", labels=labels, name=f"RC{storeys}", taxonomy=f"CR/LFLS+CDN/HEX:{storeys}")
    return fit, warnings


def _solver_warnings(tables: Tables) -> list[str]:
    warnings: list[str] = []
    failed = sum(stripe.not_converged for stripe in tables.stripes)
    if failed:
        warnings.append(
            Note(
                "analyses_not_converged",
                f"{failed} of {len(tables.analyses)} analyses did not converge, and count as collapse.",
                failed / len(tables.analyses),
            )
        )
    stopped_early = sum(not frame.converged for frame in tables.capacities)
    if stopped_early:
        warnings.append(
            Note(
                "pushovers_not_converged",
                f"{stopped_early} pushovers stopped converging; their last point is taken as ultimate.",
            )
        )
    elastic = sum(frame.dy_m is None for frame in tables.capacities)
    if elastic:
        warnings.append(
            Note("pushovers_elastic", f"{elastic} pushovers show no yielding, and are left out of level 2.")
        )
    return warnings


def _gravity_warnings(tasks: Sequence[opensees.Task], workers: Workers) -> list[str]:
    damaged = sum(workers.map(opensees.yields_under_gravity, tasks))
    if not damaged:
        return []
    return [
        Note(
            "yield_under_gravity",
            f"{damaged} of {len(tasks)} frames yield under their own weight, so Park-Ang finds damage at any shaking; "
            "check the sections and beams.load_share in the rules.",
            damaged / len(tasks),
        )
    ]


def analyse_class(storeys: int, plan: Plan, journal: Journal, workers: Workers) -> ClassResult:
    """Draw the frames with this number of storeys, push them, shake them at every stripe, and fit the curves."""
    frames = sample_frames(storeys, plan.frames, plan.rules, plan.seed)
    pushover_tasks = [opensees.Task(frame, plan.rules) for frame in frames]
    pushovers = journal.results(opensees.push, pushover_tasks, workers, f"RC{storeys} pushovers")
    first_periods_s = [pushover["periods"][0] for pushover in pushovers]
    analyses = _shake_frames(storeys, frames, first_periods_s, plan, journal, workers)
    capacities, level_2_chances = _capacities(storeys, pushovers, plan)
    tables = Tables(_stripes(analyses, level_2_chances, plan), analyses, capacities)
    fit, warnings = _fit_curves(storeys, analyses, plan)
    warnings += _solver_warnings(tables)
    warnings += _gravity_warnings(pushover_tasks, workers)
    named: list[str] = [note.reworded(f"RC{storeys}: {note}") for note in map(Note.of, warnings)]
    return ClassResult(storeys, fit, tables, named)
