"""The macroseismic method (Lagomarsino and Giovinazzi 2006): EMS-98 damage from a vulnerability index."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betainc

from fragcat.errors import InvalidInput, excerpt
from fragcat.fitting.fit import Fit, FittedState, table_state
from fragcat.schema.curve import LimitState
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

GRADES = tuple(f"grade_{k}" for k in range(1, 6))
INTENSITIES = np.arange(1, 12.01, 0.25)
DUCTILITY = 2.3
INDEX_RANGE = (-0.04, 1.04)
LABELS = {"model": "expert-opinion", "analysis": "simple", "demand_parameter": "none", "thresholds": "preset"}


@cache
def typologies() -> dict[str, dict[str, Any]]:
    return tomllib.loads((Path(__file__).parent / "data" / "typologies.toml").read_text(encoding="utf-8"))


def typology_key(name: str) -> str:
    key = name.upper().replace(".", "").strip()
    if key not in typologies():
        raise InvalidInput(f"typology is {excerpt(name)}; choose {', '.join(typologies())}.", "typology")
    return key


def mean_damage(intensity: ArrayLike, index: ArrayLike, ductility: ArrayLike = DUCTILITY) -> Floats:
    """μD = 2.5 [1 + tanh((I + 6.25 V - 13.1) / Q)] (Lagomarsino and Giovinazzi 2006).

    μD is the mean damage grade, from 0 to 5; I the EMS-98 intensity; V the vulnerability index; Q the ductility.
    """
    return 2.5 * (1 + np.tanh((np.asarray(intensity) + 6.25 * np.asarray(index) - 13.1) / np.asarray(ductility)))


def grade_exceedance(mean: Floats) -> Floats:
    """P(D >= 1 to 5) on a new last axis, from a beta distribution on [0, 6] with t = 8. The coefficients are second-hand.

    r = t (0.007 μ³ - 0.052 μ² + 0.2875 μ) reaches t at μ = 4.957, where all is grade 5; it is held there.
    """
    r = (8 * (0.007 * mean**3 - 0.052 * mean**2 + 0.2875 * mean)).clip(1e-12, 8 - 1e-12)[..., None]
    return betainc(8 - r, r, 1 - np.arange(1, 6) / 6)


def grade_states(exceeded: Floats) -> list[LimitState]:
    """From exceedances at `INTENSITIES`."""
    return [table_state(name, INTENSITIES, column) for name, column in zip(GRADES, exceeded.T, strict=True)]


def fit_index(index: float, low: float, high: float, ductility: float = DUCTILITY) -> Fit:
    """The five grades at `index`, bounded by the stronger curves at `low` and the weaker at `high`."""

    def curves(at_index: float) -> list[LimitState]:
        return grade_states(grade_exceedance(mean_damage(INTENSITIES, at_index, ductility)))

    states = [
        FittedState(best, bounds=(strong, weak))
        for best, strong, weak in zip(curves(index), curves(low), curves(high), strict=True)
    ]
    means = {str(degree): float(mean_damage(degree, index, ductility)) for degree in range(5, 13)}
    warning = Note(
        "intervals_not_confidence",
        f"The intervals are the curves for an index of {low:.3g} and of {high:.3g}; they are no confidence limits.",
    )
    return Fit("index", states, {"index": index, "ductility": ductility, "mean_damage": means}, [warning], LABELS)
