"""Risk-UE level 2: fragility in spectral displacement from a bilinear capacity curve. The coefficients are second-hand."""

import math
from dataclasses import dataclass

import numpy as np

from fragcat.errors import InvalidInput
from fragcat.fitting.fit import RESAMPLES, Fit, FittedState, lognormal_state
from fragcat.schema.measures import GRAVITY
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

STATES = ("slight", "moderate", "extensive", "complete")
CAPACITY_DISPERSION = 0.25  # Pérez-Docampo et al. 2023, Table A1
RESIDUAL_STRENGTH = 0.8


@dataclass(frozen=True)
class Bilinear:
    dy_m: float
    ay_g: float
    du_m: float

    @property
    def period_s(self) -> float:
        """T = 2π √(Dy / (Ay g))."""
        return 2 * math.pi * math.sqrt(self.dy_m / (self.ay_g * GRAVITY))


def _up_to_strength_loss(sd_m: Floats, sa_g: Floats) -> tuple[Floats, Floats]:
    """The curve as far as the point, after its peak, where only the residual strength is left."""
    peak = int(np.argmax(sa_g))
    residual_g = RESIDUAL_STRENGTH * sa_g[peak]
    weaker = np.flatnonzero(sa_g[peak:] < residual_g)
    if not len(weaker):
        return sd_m, sa_g
    end = peak + weaker[0]
    ultimate_m = np.interp(residual_g, sa_g[[end, end - 1]], sd_m[[end, end - 1]])
    return np.append(sd_m[:end], ultimate_m), np.append(sa_g[:end], residual_g)


def idealise(sd_m: Floats, sa_g: Floats) -> Bilinear:
    """Elastic and then level, at the peak strength and with equal energy (EN 1998-1, Annex B), up to a loss of 20 %.

    Ay = the peak Sa, in g, and Dy = 2 (Du - E / Ay), in m, where E is the area under the curve up to Du.
    """
    if sd_m[0] > 0:
        sd_m, sa_g = np.append(0, sd_m), np.append(0, sa_g)
    if len(sd_m) < 3 or sa_g.max() <= 0:
        raise InvalidInput("There are too few points: a capacity curve needs a yield point and an ultimate point.")
    if len(sd_m) == 3 and sa_g[1] <= sa_g[2] < sa_g[1] * sd_m[2] / sd_m[1]:  # bilinear already, and never weakening
        return Bilinear(float(sd_m[1]), float(sa_g[1]), float(sd_m[2]))
    sd_m, sa_g = _up_to_strength_loss(sd_m, sa_g)
    ay_g, du_m = sa_g.max(), sd_m[-1]
    dy_m = 2 * (du_m - np.trapezoid(sa_g, sd_m) / ay_g)
    if dy_m > 0.999 * du_m:
        raise InvalidInput("The capacity curve never yields, so it has no ultimate point; push it further.")
    return Bilinear(float(dy_m), float(ay_g), float(du_m))


def level_2(dy: Floats, du: Floats) -> tuple[Floats, Floats]:
    """The thresholds, in the unit of Dy and Du, and the dispersions of the four states, along the first axis.

    With L = ln(Du / Dy), by Risk-UE level 2 (second-hand):

        slight      0.7 Dy                 0.25 + 0.07 L
        moderate    Dy                     0.20 + 0.18 L
        extensive   Dy + 0.25 (Du - Dy)    0.10 + 0.40 L
        complete    Du                     0.15 + 0.50 L
    """
    log_ductility = np.log(du / dy)
    thresholds = [0.7 * dy, dy, dy + 0.25 * (du - dy), du]
    dispersions = [
        0.25 + 0.07 * log_ductility,
        0.20 + 0.18 * log_ductility,
        0.10 + 0.40 * log_ductility,
        0.15 + 0.50 * log_ductility,
    ]
    return np.array(thresholds), np.array(dispersions)


def fit_capacity(capacity: Bilinear, uncertainty: float = CAPACITY_DISPERSION, seed: int = 1) -> Fit:
    """One capacity curve is no sample: the intervals show an assumed lognormal error in Dy and in Du."""
    if capacity.du_m <= capacity.dy_m:
        raise InvalidInput(
            f"du is {capacity.du_m:g} and dy is {capacity.dy_m:g}; the ultimate displacement must be the larger.", "du"
        )
    normals = np.random.default_rng(seed).standard_normal((2, RESAMPLES))
    dy_errors, du_errors = np.exp(uncertainty * np.hstack([np.zeros((2, 1)), normals]))  # the first has no error
    dy_m = capacity.dy_m * dy_errors
    du_m = np.maximum(capacity.du_m * du_errors, dy_m)
    states = [
        FittedState(lognormal_state(name, medians[0], dispersions[0]), medians[1:], dispersions[1:])
        for name, medians, dispersions in zip(STATES, *level_2(dy_m, du_m), strict=True)
    ]
    diagnostics = vars(capacity) | {"period_s": capacity.period_s, "ductility": capacity.du_m / capacity.dy_m}
    labels = {"analysis": "nonlinear-static", "demand_parameter": "roof-displacement", "thresholds": "preset"}
    warnings: list[str] = [
        Note(
            "peak_displacement",
            "The curve is in the building's peak displacement, which passes the elastic Sd at short periods; "
            "--convert in a model allows for that by N2.",
            1,
        ),
        Note(
            "assumed_dispersion",
            f"The intervals rest on an assumed dispersion of {uncertainty:g} in Dy and Du, not on data.",
        ),
    ]
    return Fit("capacity", states, diagnostics, warnings, labels)
