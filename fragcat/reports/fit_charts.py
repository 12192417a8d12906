"""A fit against its data."""

from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np

from fragcat.fitting.fit import DemandCloud, Fit, FittedState, equivalent
from fragcat.fitting.methods.capacity import Bilinear
from fragcat.reports.charts import (
    CHANCE,
    PALETTE,
    Rows,
    Spec,
    colours,
    data,
    end_marks,
    filled,
    layout,
    lines_chart,
    state_palette,
)
from fragcat.schema.probability import Floats, normal_cdf, state_exceedance


def _band(fitted: FittedState, x: Floats) -> Floats | None:
    ends = fitted.bounds or fitted.band
    if ends:
        return np.array([state_exceedance(state, x) for state in ends])
    if fitted.medians is None or fitted.dispersions is None or fitted.state.levels:
        return None
    sound = (fitted.medians > 0) & np.isfinite(fitted.medians) & (fitted.dispersions > 0)
    chances = normal_cdf(np.log(x / fitted.medians[sound, None]) / fitted.dispersions[sound, None])
    return np.quantile(chances, [0.05, 0.95], axis=0)


def _end_of_data(fits: Sequence[Fit]) -> float:
    return max((fit.data_range[1] for fit in fits if fit.data_range), default=0.0)


def _end(fits: Sequence[Fit]) -> float:
    """Where the axis ends: once the curves have risen, but within 1.1 to 1.5 times the end of the data."""
    lognormals = [equivalent(fitted.state) for fit in fits for fitted in fit.states]
    tops = [median * np.exp(1.5 * min(dispersion or 0.5, 1)) for median, dispersion in lognormals if median]
    risen = max(tops, default=1.0)
    data_end = _end_of_data(fits)
    if not data_end:
        return float(risen)
    return float(max(1.1 * data_end, min(risen, 1.5 * data_end)))


def _panel(fits: Sequence[Fit], key: str, measure: str, end: float, datasets: dict[str, Rows]) -> Any:
    """One fit, coloured by limit state; or several of one limit state, coloured by fit."""
    x = end * np.linspace(0.01, 1, 100) ** 1.5
    lines, bands, dots = (datasets.setdefault(f"{part}{key}", []) for part in ("lines", "bands", "dots"))
    for fit in fits:
        for fitted in fit.states:
            name = fit.name if len(fits) > 1 else fitted.state.name
            lines.append({"name": name, "x": x.tolist(), "y": state_exceedance(fitted.state, x).tolist()})
            dots += [{"name": name, "x": im, "y": share} for im, share in fitted.points if im <= end]
            band = _band(fitted, x) if fit is fits[0] else None
            if band is not None:
                bands.append({"name": name, "x": x.tolist(), "y": band[0].tolist(), "top": band[1].tolist()})
    channels = {
        "x": alt.X("x:Q", title=measure, scale=alt.Scale(domain=[0, end], nice=False)),
        "y": alt.Y("y:Q", title=CHANCE, scale=alt.Scale(domain=[0, 1])),
        "color": colours("name", PALETTE if len(fits) > 1 else state_palette(len(fits[0].states))),
    }
    layers = data(f"lines{key}").transform_flatten(["x", "y"]).mark_line().encode(**channels)
    layers += (
        data(f"bands{key}").transform_flatten(["x", "y", "top"]).mark_area(opacity=0.15).encode(y2="top:Q", **channels)
    )
    layers += data(f"dots{key}").mark_circle(size=40, opacity=0.9).encode(**channels)
    data_end = _end_of_data(fits)
    datasets[f"marks{key}"] = [{"x": data_end, "label": "end of the data"}] if 0 < data_end < end else []
    return layers + end_marks(f"marks{key}")


def fit_chart(fits: Sequence[Fit], measure: str, end: float | None = None) -> Spec:
    datasets: dict[str, Rows] = {}
    end = end or _end(fits)
    title = "The fit and its interval"
    if fits[0].states[0].points:
        title += ", against the data"
    if len(fits) == 1 or all(len(fit.states) == 1 for fit in fits):
        panel = _panel(fits, "", measure, end, datasets).properties(width=540, height=320)
        return filled(layout(panel), title, **datasets)
    panels = [
        _panel([fit], str(i), measure, end, datasets).properties(width=270, height=190, title=fit.name)
        for i, fit in enumerate(fits)
    ]
    return filled(layout(alt.concat(*panels, columns=3)), title, **datasets)


def demand_chart(cloud: DemandCloud, measure: str) -> Spec:
    """On logarithmic axes. A collapse has no demand, so it is an upright line at its intensity."""
    x = alt.X("x:Q", title=measure, scale=alt.Scale(type="log", nice=False, padding=12))
    demand_scale = alt.Scale(type="log", nice=False, padding=12)
    y, least, low = (alt.Y(f"{name}:Q", title="Demand", scale=demand_scale) for name in ("y", "least", "low"))
    blue, red = PALETTE[:2]
    limits = data("thresholds").encode(y)
    layers = [
        data("line").mark_area(color=blue, opacity=0.1).encode(x, least, y2="most:Q"),
        data("line").mark_area(color=blue, opacity=0.3).encode(x, low, y2="high:Q"),
        data("line").mark_line(color=blue).encode(x, y),
        data("analyses").mark_circle(size=28, color="#333").encode(x, y),
        data("collapses").mark_rule(color=red).encode(x),
        limits.mark_rule(strokeDash=[4, 4], color="#777"),
        limits.mark_text(align="left", dx=4, dy=-7, color="#555").encode(text="name:N", x=alt.value(0)),
    ]
    along = np.vstack([cloud.levels, cloud.line, cloud.scatter]).T.tolist()
    legend = "Dark: the median's 90 % interval. Light: 90 % of records."
    if len(cloud.collapse_im):
        legend += " Upright lines: collapses."
    chart = alt.layer(*layers).properties(width=540, height=300, title=alt.Title("The demand", subtitle=legend))
    return filled(
        layout(chart),
        line=[dict(zip(("x", "y", "low", "high", "least", "most"), row, strict=True)) for row in along],
        analyses=[{"x": im, "y": demand} for im, demand in zip(cloud.im.tolist(), cloud.demand.tolist(), strict=True)],
        collapses=[{"x": im} for im in cloud.collapse_im.tolist()],
        thresholds=[{"name": name, "y": value} for name, value in cloud.thresholds.items()],
    )


def capacity_chart(bilinear: Bilinear, pushover: tuple[Floats, Floats] | None) -> Spec:
    series: dict[str, Any] = {"idealised": ([0, bilinear.dy_m, bilinear.du_m], [0, bilinear.ay_g, bilinear.ay_g])}
    if pushover:
        series["pushover"] = pushover
    return lines_chart(series, "Sd [m]", "Sa [g]", "Capacity")
