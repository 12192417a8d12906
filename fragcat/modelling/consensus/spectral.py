"""Between PGA and SA, by the median ratio between the forms in which ESRM20 gives one class (Romão et al. 2021)."""

import numpy as np

from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats

SA_OVER_PGA = {0.3: 1.88, 0.6: 0.906, 1.0: 0.459}
DEGREES_PER_DECADE = 3.7  # of intensity, in PGA: the upper slope of Worden et al. 2012
PLATEAU_START_S = 0.15  # as in Eurocode 8's type 1 spectrum


def over_pga(measure: Measure) -> float | None:
    """The measure over PGA; None for one that is neither PGA nor SA. Beyond the last period, SA falls as 1 / T."""
    if measure.kind == "PGA":
        return 1.0
    if measure.kind != "SA":
        return None
    (period_s,) = measure.periods_s
    longest_s = max(SA_OVER_PGA)
    if period_s > longest_s:
        return SA_OVER_PGA[longest_s] * longest_s / period_s
    ratios = {0.0: 1.0, PLATEAU_START_S: max(SA_OVER_PGA.values()), **SA_OVER_PGA}
    return float(np.exp(np.interp(period_s, list(ratios), np.log(list(ratios.values())))))


def stronger(levels: Floats, measure: Measure, factor: float) -> Floats:
    """The levels of a shaking that is stronger by the factor. An intensity scale is already logarithmic."""
    if measure.category == "macroseismic":
        return np.maximum(levels + DEGREES_PER_DECADE * np.log10(factor), 0)
    return levels * factor
