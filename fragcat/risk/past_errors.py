"""How a scenario's totals did in past earthquakes."""

from dataclasses import dataclass

HALF = 0.5  # added to both sides of a ratio, so that a toll of none has one


@dataclass(frozen=True)
class TotalScore:
    """Of the ratios of predicted to reported. Too few events give no range."""

    events: int
    median_ratio: float
    within_3: int
    within_10: int
    range_factor: float | None  # each way, for a 90 % range
    range_held: int | None  # in how many events, each left out of its own range
