"""The pushover and the dynamic analysis of one frame. OpenSees does all the solving."""

import atexit
import importlib.util
import multiprocessing
import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, TypedDict

import numpy as np

from fragcat.errors import FragcatError
from fragcat.fitting.frames.damage import frame_index
from fragcat.fitting.frames.model import STIFFER, Model
from fragcat.fitting.frames.stock import Frame, Rules
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.schema.measures import GRAVITY
from fragcat.schema.probability import Floats

COLLAPSE_DRIFT = 0.1
STEP_S, STEPS_BETWEEN_CHECKS = 0.01, 20
MISSING = (
    'fit frames needs OpenSeesPy: in a clone of fragcat, run pip install ".[opensees]". '
    "On Debian or Ubuntu it also needs: apt install libblas3 liblapack3 libgfortran5"
)
_one_at_a_time = threading.Lock()  # OpenSees keeps one model per process


def check_installed() -> None:
    if not importlib.util.find_spec("openseespy"):
        raise FragcatError(MISSING)


@cache
def _library() -> Any:
    try:
        import openseespy.opensees as ops
    except (ImportError, RuntimeError):
        raise FragcatError(MISSING) from None
    if multiprocessing.parent_process():  # each worker would print "Process 0 Terminating" after Python has ended
        atexit.register(os.dup2, os.open(os.devnull, os.O_WRONLY), 2)
    return ops


@contextmanager
def _built(frame: Frame, rules: Rules) -> Iterator[Model]:
    ops = _library()
    with _one_at_a_time:
        ops.logFile(os.devnull, "-noEcho")
        ops.wipe()
        try:
            yield Model(ops, frame, rules)
        finally:
            ops.wipe()


@dataclass(frozen=True)
class Task:
    frame: Frame
    rules: Rules
    record: Record | None = None
    scale: float = 1.0


class Pushover(TypedDict):
    """This and `Response` are dictionaries, because the journal keeps them as JSON."""

    periods: list[float]  # in s, the first mode first
    sd_m: list[float]
    sa_g: list[float]
    converged: bool


class Response(TypedDict):
    status: str  # finished, collapsed or not converged
    park_ang: float
    drift: float  # the peak storey drift ratio


def push(task: Task) -> Pushover:
    """The periods, and the capacity spectrum of a pushover in the first mode, until a fifth of the strength is lost.

        m* = Σ mi φi,   Γ = m* / Σ mi φi²,   Sd = roof displacement / Γ,   Sa = base shear / (Γ m* g)

    The mode φ is 1 at the roof. Masses are in tonnes, the shear in kN, Sd in m and Sa in g.
    """
    with _built(task.frame, task.rules) as model:
        ops = model.ops
        roof = model.floors[-1]
        periods = model.periods()
        masses = np.array(task.frame.masses)
        mode = np.array([ops.nodeEigenvector(joint, 1, 1) for joint in model.floors])
        mode = (mode / mode[-1]).round(6)
        equivalent_mass = masses @ mode
        participation = equivalent_mass / (masses @ mode**2)

        converged = model.load_gravity()
        ops.pattern("Plain", 2, 1)
        forces = masses * mode / equivalent_mass  # they add up to 1, so the load factor is the base shear
        for joint, force in zip(model.floors, forces.tolist(), strict=True):
            ops.load(joint, force, 0, 0)
        ops.integrator("DisplacementControl", roof, 1, sum(task.frame.heights) * 2e-5)

        sd_m, sa_g = [0.0], [0.0]
        while converged and sa_g[-1] >= 0.79 * max(sa_g) and model.drift() < COLLAPSE_DRIFT:
            converged = ops.analyze(1) == 0 or model.rescue()
            if converged:
                sd_m.append(ops.nodeDisp(roof, 1) / participation)
                sa_g.append(ops.getLoadFactor(2) / (participation * equivalent_mass * GRAVITY))
    every_fourth = range(0, len(sd_m), 4)
    kept = sorted({*every_fourth, len(sd_m) - 1, int(np.argmax(sa_g))})
    return Pushover(periods=periods, sd_m=[sd_m[i] for i in kept], sa_g=[sa_g[i] for i in kept], converged=converged)


def yields_under_gravity(task: Task) -> bool:
    """Whether the frame is damaged by its own weight, before any shaking."""
    with _built(task.frame, task.rules) as model:
        return not model.load_gravity() or model.has_yielded()


def _integrate(model: Model, duration: float, step: float) -> str:
    """Step through time by Newmark's average acceleration, and say how the analysis ended."""
    ops = model.ops
    ops.wipeAnalysis()
    model.set_up_solver()
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    while ops.getTime() < duration:
        failed = ops.analyze(STEPS_BETWEEN_CHECKS, step) != 0
        if model.drift() > COLLAPSE_DRIFT:
            return "collapsed"
        if failed and not any(model.rescue(step / parts) for parts in (2, 10, 50)):
            return "not converged"
    return "finished"


def _recorded(path: Path, columns: int) -> Floats:
    """A binary recorder writes a row of doubles for each step, and one byte to end it."""
    return np.fromfile(path, [("values", "f8", (columns,)), ("end", "u1")])["values"]


def _set_damping(model: Model, omega: float) -> None:
    """Rayleigh damping C = a0 M + a1 K, with the ratio ξ at the first frequency ω (rad/s) and at 5 ω.

        a0 = 2 ξ ω 5ω / (ω + 5ω) = 5 ξ ω / 3,   a1 = 2 ξ / (ω + 5ω) = ξ / (3 ω)

    K is the initial stiffness.
    """
    ratio = model.rules["model"]["damping"]
    model.ops.rayleigh(ratio * omega * 5 / 3, 0, ratio / (3 * omega), 0)


def _move_ground(ops: Any, record: Record, scale: float) -> None:
    """The record is in g, and the model takes m/s²."""
    ops.timeSeries("Path", 2, "-dt", record.step_s, "-values", *record.values_g.tolist(), "-factor", scale * GRAVITY)
    ops.pattern("UniformExcitation", 2, 1, "-accel", 2)


def _start_recorders(model: Model, folder: Path) -> None:
    for quantity in ("basicForce", "deformation"):
        model.ops.recorder("Element", "-binary", str(folder / quantity), "-ele", *model.hinges, quantity)
    model.ops.recorder("Node", "-binary", str(folder / "floors"), "-node", *model.floors, "-dof", 1, "disp")


def _recorded_park_ang(model: Model, folder: Path) -> float:
    """The index is of whole members, so each hinge's rotation gets its member's elastic part back."""
    yield_moments, yield_rotations = np.array(list(model.hinges.values())).T
    count = len(model.hinges)
    at_rest = np.zeros(count)
    moment = np.vstack([at_rest, _recorded(folder / "basicForce", count) / yield_moments])
    hinge_rotation = np.vstack([at_rest, _recorded(folder / "deformation", count) / yield_rotations])
    rotation = hinge_rotation + moment * STIFFER / (STIFFER + 1)
    yield_work = yield_moments * yield_rotations
    return frame_index(rotation, moment, yield_work, model.rules)


def _recorded_peak_drift(model: Model, folder: Path) -> float:
    displacements = _recorded(folder / "floors", len(model.floors))
    drifts = np.diff(displacements, prepend=0) / model.frame.heights
    return float(np.abs(drifts).max(initial=0))


def shake(task: Task) -> Response:
    """The Park-Ang index and the peak storey drift under one scaled record, followed by one period of free vibration."""
    record = task.record
    if not record:
        raise ValueError("a dynamic analysis needs a record")
    with tempfile.TemporaryDirectory() as scratch, _built(task.frame, task.rules) as model:
        ops = model.ops
        folder = Path(scratch)
        omega = 2 * np.pi / model.periods()[0]
        if not model.load_gravity():
            return Response(status="not converged", park_ang=0.0, drift=0.0)
        _set_damping(model, omega)
        _move_ground(ops, record, task.scale)
        _start_recorders(model, folder)
        period_s = 2 * np.pi / omega
        duration_s = len(record.values_g) * record.step_s + period_s
        status = _integrate(model, duration_s, min(STEP_S, period_s / 40))
        ops.remove("recorders")
        return Response(
            status=status, park_ang=_recorded_park_ang(model, folder), drift=_recorded_peak_drift(model, folder)
        )
