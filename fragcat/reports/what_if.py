"""The lines of a run's account on other shaking, and on a retrofit."""

from collections.abc import Mapping

from fragcat.reports.rounding import FEWEST, FEWEST_A_YEAR, LEAST_SHOWN, floored, in_digits, in_words, spanned
from fragcat.risk.results import LOSS, Interval, Retrofit


def twofold_line(totals: Mapping[str, Interval] | None) -> str:
    parts = []
    for name, least in ((LOSS, LEAST_SHOWN), ("deaths", FEWEST)):
        if totals and name in totals:
            ends = [floored(end, least, in_words) for end in (totals[name].low, totals[name].high)]
            parts.append(f"{name} {spanned(ends)}")
    return ", ".join(parts)


def _effect(avoided: float, least: float, form: str) -> str:
    amount = floored(abs(avoided), least, in_words) if avoided else "0"
    return f"{'adds' if avoided < 0 else 'avoids'} {form.format(amount)}"


def retrofit_line(retrofit: Retrofit | None) -> str:
    if not retrofit:
        return ""
    period, fewest = (" a year", FEWEST_A_YEAR) if retrofit.horizon else ("", FEWEST)
    effects = []
    if retrofit.avoided_loss is not None:
        effects.append(_effect(retrofit.avoided_loss, LEAST_SHOWN, "a loss of {}" + period))
    if retrofit.avoided_deaths is not None:
        effects.append(_effect(retrofit.avoided_deaths, fewest, "{} deaths" + period))
    buildings = f"{retrofit.buildings:,.0f} building{'' if round(retrofit.buildings) == 1 else 's'}"
    return (
        f"changes {buildings}; it {' and '.join(effects) or 'has an unknown effect, with no loss or deaths to compare'}"
    )


def return_line(retrofit: Retrofit | None) -> str:
    if not retrofit or not retrofit.cost:
        return ""
    cost = f"a cost of {in_words(retrofit.cost)}"
    if retrofit.benefit_cost_ratio is None:
        return f"unknown, for {cost}: no loss was computed"
    when = "if this earthquake comes"
    if retrofit.horizon:
        when = f"over {retrofit.horizon:g} years discounted at {100 * (retrofit.discount_rate or 0):g} %"
    ratio = "below 0" if retrofit.benefit_cost_ratio < 0 else floored(retrofit.benefit_cost_ratio, 0.01, in_digits)
    return f"{ratio} for {cost}, {when}; lives are not priced"
