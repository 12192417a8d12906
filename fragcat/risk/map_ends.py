"""How much of an annual result rests on extrapolation beyond a hazard map's return periods."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from fragcat.errors import listening
from fragcat.risk.results import AnnualResult, Extrapolated
from fragcat.schema.notes import Note
from fragcat.schema.text import percent
from fragcat.shaking.hazard import Hazard

Run = Callable[[Sequence[Hazard]], AnnualResult]
LARGE = 0.5  # ours: the share from which a result is called rough


def _beyond(hazard: Hazard, frequent: bool) -> Hazard:
    """The part of the curves beyond one end of the map. Shaking occurs only where a curve falls."""
    if not hazard.mapped:
        return replace(hazard, rates=np.zeros_like(hazard.rates))
    first, last = hazard.mapped
    return replace(hazard, rates=np.maximum(hazard.rates, first) if frequent else np.minimum(hazard.rates, last))


def _shares(part: AnnualResult, whole: AnnualResult) -> dict[str, float]:
    pairs = {state: (part.annual_rates[state], rate) for state, rate in whole.annual_rates.items()}
    if whole.loss is not None:
        pairs["loss"] = (part.loss or 0.0, whole.loss)
    for name, count in whole.impact.counts().items():
        pairs[name] = (part.impact.counts().get(name, 0.0), count)
    return {name: min(beyond / total, 1.0) if total else 0.0 for name, (beyond, total) in pairs.items()}


def _warning(ends: Extrapolated) -> Note:
    """Its share is that of the result which is extrapolated most."""
    shares = {name: min(share + ends.rarer[name], 1.0) for name, share in ends.more_frequent.items()}
    most = max(shares, key=shares.__getitem__)
    named = [name for name in ("loss", "deaths") if name in shares]
    parts = [f"{percent(shares[name])} of the {name}" for name in named]
    text = (
        f"Shaking beyond the hazard map's return periods of {ends.shortest_period:,.0f} to {ends.longest_period:,.0f} "
        f"years is extrapolated, and gives {' and '.join(parts) or f'up to {percent(shares[most])} of the damage'}. "
        "That part is usually overstated"
    )
    remedy = ": give more return periods, or hazard curves." if shares[most] > LARGE else "."
    return Note("hazard_extrapolated", text + remedy, shares[most])


def _in_full(ends: Extrapolated) -> Note:
    shares = [
        f"{name.replace('_', ' ')} {percent(share)} and {percent(ends.rarer[name])}"
        for name, share in ends.more_frequent.items()
    ]
    text = (
        "Beyond the map, each site's curve is a straight line in log-log, down to shaking that comes once a year; real "
        f"hazard curves bend below such lines. More frequent and rarer shaking give these shares: {'; '.join(shares)}."
    )
    return Note("extrapolated_shares", text)


def with_extrapolated(result: AnnualResult, hazards: Sequence[Hazard], run: Run) -> AnnualResult:
    """The result with the shares that lie beyond the maps, from a run on each end. Hazard curves add nothing."""
    spans = [hazard.mapped for hazard in hazards if hazard.mapped]
    if not spans:
        return result
    with listening():  # the whole run gave the warnings
        more_frequent = _shares(run([_beyond(hazard, frequent=True) for hazard in hazards]), result)
        rarer = _shares(run([_beyond(hazard, frequent=False) for hazard in hazards]), result)
    ends = Extrapolated(1 / max(span[0] for span in spans), 1 / min(span[1] for span in spans), more_frequent, rarer)
    return replace(result, extrapolated=ends, warnings=[_warning(ends), *result.warnings, _in_full(ends)])
