"""A whole run of `fit wall`: random parapets within the user's ranges, and the wall in the middle of those ranges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.fitting import signals
from fragcat.fitting.fit import Fit
from fragcat.fitting.inputs.accelerograms import Record, read_records
from fragcat.fitting.sampling import uniform_draws
from fragcat.fitting.spectra import Spectrum
from fragcat.fitting.walls import cantilever, parapet
from fragcat.fitting.walls.floor_spectra import FORMULATIONS, Floor
from fragcat.schema.probability import Floats

STOREY_HEIGHT_M = 3


@dataclass(frozen=True)
class WallSettings:
    ranges: Mapping[str, tuple[float, float]]  # of what `parapet.make_walls` takes, and of the building's `period`
    level: float  # z / H
    modes: Sequence[float]  # Γφ of the first mode, then the period in s and Γφ of each higher one
    ground: Spectrum
    formulation: str
    demand_dispersion: float
    draws: int
    seed: int
    records: Sequence[Record] = ()  # with these, the curves come from time histories


@dataclass(frozen=True)
class CapacityCurve:
    displacement: list[float]  # of the top, over the thickness
    beta: list[float]


@dataclass(frozen=True)
class WallRun:
    """The fit is of all walls. The capacity and the spectra are of the middle wall on the middle building."""

    fit: Fit
    capacity: dict[str, CapacityCurve]  # by model
    periods_s: list[float]
    floor_spectra: dict[str, list[float]]  # Sa / PGA at those periods, by formulation


def prepared_records(paths: Sequence[Path], unit: str, draws: int) -> list[Record]:
    """The horizontal components in these files and folders, corrected and trimmed."""
    records = read_records(paths, unit)
    if len(records) < 2:
        raise InvalidInput("One record says nothing of the scatter between records; give several.", "records")
    if len(records) > draws:
        raise InvalidInput(f"Each wall gets one record; raise --draws to {len(records)} or more.", "draws")
    return [signals.trimmed(signals.corrected(record)) for record in records]


def usual_storeys(building_height_m: float) -> int:
    return max(round(building_height_m / STOREY_HEIGHT_M), 1)


def linear_mode(storeys: int, level: float) -> float:
    """Γφ = 3n / (2n + 1) z / H, for a first mode that is a straight line and n equal storeys. `level` is z / H."""
    return 3 * storeys / (2 * storeys + 1) * level


def _floor(settings: WallSettings, first_period_s: Floats) -> Floor:
    first, *higher = settings.modes
    higher_modes = zip(higher[::2], higher[1::2], strict=True)
    return Floor(settings.level, [(first_period_s, first), *higher_modes], settings.ground)


def _fit(settings: WallSettings) -> Fit:
    """Each property is uniform within its range, and independent of the others."""
    demand_errors, *shares = uniform_draws(settings.draws, len(settings.ranges) + 1, settings.seed).T
    drawn = {}
    for (name, (low, high)), share in zip(settings.ranges.items(), shares, strict=True):
        drawn[name] = low + (high - low) * share
    walls = parapet.make_walls(drawn)
    floor = _floor(settings, drawn["period"])
    if settings.records:
        return parapet.fit_to_records(walls, floor, settings.records, settings.seed)
    return parapet.fit_parapet(
        walls, floor, settings.formulation, settings.demand_dispersion, demand_errors, settings.seed
    )


def _capacity_by_model(wall: cantilever.Walls) -> dict[str, CapacityCurve]:
    displacements, betas = cantilever.capacity_curves(wall)
    standing = betas[0] >= 0
    trilinear = cantilever.trilinear(displacements, betas)
    corners = [0, trilinear.yielding[0], trilinear.limit[0], trilinear.collapse[0]]
    plateau = trilinear.beta[0]
    return {
        "analytical": CapacityCurve(displacements[0][standing].tolist(), betas[0][standing].tolist()),
        "trilinear": CapacityCurve(corners, [0, plateau, plateau, 0]),
        "rigid block": CapacityCurve([0, 1], [cantilever.RIGID, 0]),
    }


def run_walls(settings: WallSettings) -> WallRun:
    """The curves of cracking and overturning, with the capacity and the floor spectra that explain them."""
    fit = _fit(settings)
    middle = {name: np.array([(low + high) / 2]) for name, (low, high) in settings.ranges.items()}
    capacity = _capacity_by_model(parapet.make_walls(middle))
    floor = _floor(settings, middle["period"])
    periods_s = np.linspace(0.01, 2, 200)
    floor_spectra = {name: spectrum(periods_s, floor).tolist() for name, spectrum in FORMULATIONS.items()}
    return WallRun(fit, capacity, periods_s.tolist(), floor_spectra)
