"""A scenario's track record, in words."""

from collections.abc import Mapping

from fragcat.risk.results import LOSS, TotalScore

WORDS = {"deaths": "deaths", "injured_all": "all injured", "displaced": "the displaced", LOSS: "the loss"}
FAR_OFF = 3  # the median ratio, either way, from which a bias is told


def record_line(scores: Mapping[str, TotalScore], sets_the_range: bool) -> str:
    if not scores:
        return ""
    parts = ", ".join(f"{WORDS[name]} in {score.within_3} of {score.events}" for name, score in scores.items())
    line = f"In past earthquakes, such models with the built-in rates came within a factor of three for {parts}."
    return f"{line} The range is from those errors, shaking included." if sets_the_range else line


def record_in_short(scores: Mapping[str, TotalScore]) -> str:
    parts = [
        f"{WORDS[name]} in {scores[name].within_3} of {scores[name].events}"
        for name in ("deaths", LOSS)
        if name in scores
    ]
    return (
        f"In past earthquakes, such estimates came within a factor of three for {' and '.join(parts)}." if parts else ""
    )


def verdict(score: TotalScore | None) -> str:
    """Nothing, unless the figure missed by over a factor of three in most earthquakes."""
    if not score or 2 * score.within_3 >= score.events:
        return ""
    ratio = score.median_ratio
    if 1 / FAR_OFF <= ratio <= FAR_OFF:
        return "a poor guide: mostly off by over a factor of three"
    factor = float(f"{max(ratio, 1 / ratio):.1g}")
    return f"a poor guide: typically {factor:,.0f} times too {'high' if ratio > 1 else 'low'}"
