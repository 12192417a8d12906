"""Shaking known by its median and its standard deviation, as weighted fields that integrate over the error."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats

# All ours. Damage is rare where the median is weak, so the nodes reach further up than down.
LOWEST, HIGHEST = -5.0, 6.0  # in standard deviations
WIDEST_STEP = 0.125  # likewise
WIDEST_LOG_STEP = 0.1  # in ln(shaking)


def is_linear(measure: Measure) -> bool:
    """An intensity scale is already logarithmic, so its error is normal, not lognormal."""
    return measure.category == "macroseismic"


def quadrature(largest_log_sigma: float) -> tuple[Floats, Floats]:
    """Nodes z_j and weights w_j for the mean over a standard normal error: E f(Z) = Σ_j w_j f(z_j).

    This is the trapezoidal rule, with even steps h and w_j proportional to exp(-z_j² / 2). For a lognormal curve of
    dispersion β under shaking of dispersion σ, its error falls as exp(-2 π² β² / (h² (β² + σ²))). With h σ at most 0.1
    it is below 1e-5 for any β from 0.08, where a Gauss-Hermite rule of as many nodes would step over the curve.
    """
    step = WIDEST_STEP / max(1.0, largest_log_sigma * WIDEST_STEP / WIDEST_LOG_STEP)
    nodes = step * np.arange(np.floor(LOWEST / step), np.ceil(HIGHEST / step) + 1)
    density = np.exp(-(nodes**2) / 2)
    return nodes, density / density.sum()


@dataclass(frozen=True)
class UncertainField:
    """Stands for an array of a row per site and a column per node. Rows are worked out when they are asked for.

    x = median exp(σ z), or for an intensity x = median + σ z, which is held at zero from below.
    """

    medians: Floats
    sigmas: Floats
    nodes: Floats
    linear: bool

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.medians), len(self.nodes)

    @property
    def size(self) -> int:
        return len(self.medians) * len(self.nodes)

    def __len__(self) -> int:
        return len(self.medians)

    def __getitem__(self, sites: Any) -> Floats:
        medians = self.medians[sites][..., None]
        errors = self.sigmas[sites][..., None] * self.nodes
        levels: Floats = (medians + errors).clip(0) if self.linear else medians * np.exp(errors)
        return levels

    def any(self, axis: int) -> Any:
        """Whether each site is shaken at any node."""
        return replace(self, nodes=self.nodes[-1:])[:].any(axis=axis)
