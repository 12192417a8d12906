"""The blend and its range for each limit state, with its curves behind it: as panels, or as large charts."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np

from fragcat.modelling.shared_axis import SharedAxis
from fragcat.reports.charts import CHANCE, PALETTE, Rows, Spec, data, filled, layout, plot_end
from fragcat.schema.curve import Curve
from fragcat.schema.measures import Measure
from fragcat.schema.probability import Floats

POINTS = 70
PGA_END_G = 1.5  # few records exceed it
RANGE_COLOUR = "#9aa5b1"
COLOURS = ["#000000", *(colour for colour in PALETTE if colour != "#000000")]
BLEND = "Blend"  # the legend is in alphabetical order, so this comes before "Curve 1"


def _panel(measure: str, state: str) -> alt.LayerChart:
    x = alt.X("x:Q", title=measure, scale=alt.Scale(nice=False, zero=False), axis=alt.Axis(tickCount=6))
    y = alt.Y("y:Q", title=CHANCE, scale=alt.Scale(domain=[0, 1]))
    legend = alt.Legend(title=None, columns=1, labelLimit=620, symbolType="stroke", symbolStrokeWidth=3)
    colour = alt.Color("curve:N", scale=alt.Scale(range=COLOURS), legend=legend)

    def part(role: str, *columns: str) -> alt.Chart:
        own = (alt.datum.state == state) & (alt.datum.role == role)
        return data().transform_filter(own).transform_flatten(["x", *columns])

    def line(role: str, **style: Any) -> alt.Chart:
        return part(role, "y").mark_line(clip=True, **style).encode(x, y, colour, tooltip=["curve:N"])

    band = part("range", "y", "high").mark_area(color=RANGE_COLOUR, opacity=0.25).encode(x, y, alt.Y2("high:Q"))
    members = line("member", strokeWidth=1.2, opacity=0.6)
    panel = band + members + line("lead", strokeWidth=3) + line("best", strokeWidth=2, strokeDash=[6, 3])
    return panel.properties(title=alt.Title(state.replace("_", " "), fontSize=12, anchor="middle"))


@lru_cache(64)
def panels_layout(measure: str, states: tuple[str, ...]) -> Spec:
    width, height = (520, 280) if len(states) == 1 else (290, 180)
    panels = [_panel(measure, state).properties(width=width, height=height) for state in states]
    return layout(alt.concat(*panels, columns=2 if len(states) == 4 else 3))


@lru_cache(64)
def large_layout(measure: str, lead: str) -> Spec:
    """One limit state, as wide as its place on the page."""
    x = alt.X("x:Q", title=measure, scale=alt.Scale(nice=False, zero=False), axis=alt.Axis(tickCount=6))
    y = alt.Y("y:Q", title=CHANCE, scale=alt.Scale(domain=[0, 1]), axis=alt.Axis(format="%", tickCount=5))
    legend = alt.Legend(title=None, columns=2, labelLimit=320, symbolType="stroke", symbolStrokeWidth=3)
    colour = alt.Color("curve:N", scale=alt.Scale(range=COLOURS), legend=legend)
    lines = data().transform_flatten(["x", "y"])
    members = lines.transform_filter(alt.datum.curve != lead).mark_line(clip=True, strokeWidth=1.4, opacity=0.8)
    blend = lines.transform_filter(alt.datum.curve == lead).mark_line(clip=True, strokeWidth=3.5)
    shares = {"y": lead, "low": "Range, from", "high": "Range, to"}
    tooltip = [alt.Tooltip(f"{name}:Q", title=title, format=".1%") for name, title in shares.items()]
    band = data("band").transform_flatten(["x", *shares]).mark_area(color=RANGE_COLOUR, opacity=0.25)
    band = band.encode(x, alt.Y("low:Q", title=CHANCE), y2="high:Q", tooltip=tooltip)
    chart = band + members.encode(x, y, colour) + blend.encode(x, y, colour)
    return layout(chart.properties(width="container", height=340))


def axis_levels(measure: Measure, curves: Sequence[Curve], ratios: Sequence[float], points: int = POINTS) -> Floats:
    if measure.category == "macroseismic":
        return np.linspace(4, 12, points)
    end = max(plot_end([curve]) / ratio for curve, ratio in zip(curves, ratios, strict=True))
    if measure.kind == "PGA":
        end = min(end, PGA_END_G)
    return end * np.linspace(0, 1, points) ** 1.6


def _rows(axis: SharedAxis) -> Rows:
    levels = axis_levels(axis.measure, axis.curves, axis.ratios)
    x = [float(f"{level:.4g}") for level in levels]
    band, by_member = axis.band(levels), axis.by_member(levels)
    rows = []
    for column, state in enumerate(axis.curves[0].state_names):
        panel = {"state": state, "x": x}
        mean, low, high = (values[:, column].round(4).tolist() for values in (band.mean, band.low, band.high))
        rows.append({**panel, "role": "lead", "curve": BLEND, "y": mean})
        if len(axis.curves) > 1:
            rows.append({**panel, "role": "range", "y": low, "high": high})
        for place, (curve, weight, chances) in enumerate(zip(axis.curves, axis.weights, by_member, strict=True)):
            role, name = "member", f"Curve {place + 1}: {curve.id}, weight {weight:.2f}"
            if place == 0:
                role, name = "best", f"{name} (dashed: the best single curve)"
            rows.append({**panel, "role": role, "curve": name, "y": chances[:, column].round(4).tolist()})
    return rows


def blend_chart(axis: SharedAxis, title: str) -> Spec:
    """The first of the axis's curves is marked as the best."""
    studies = len(axis.curves)
    if studies == 1:
        lines = ["Only one study matches, so the blend is its curve and has no range."]
    else:
        lines = [f"The blend of {studies} independent studies. The grey band is the 90 % range of their disagreement."]
    chart = filled(panels_layout(axis.measure.title, axis.curves[0].state_names), rows=_rows(axis))
    chart["title"] = {"text": title, "subtitle": [*lines, *filter(None, [axis.note])], "limit": 760}
    return chart


def state_charts(axis: SharedAxis, studies: Sequence[str]) -> dict[str, Spec]:
    """A large chart for each limit state, by its name. `studies` name the axis's curves in the legend."""
    levels = axis_levels(axis.measure, axis.curves, axis.ratios)
    x = [float(f"{level:.4g}") for level in levels]
    band, by_member, has_range = axis.band(levels), axis.by_member(levels), len(axis.curves) > 1
    charts = {}
    for column, state in enumerate(axis.curves[0].state_names):
        mean, low, high = (values[:, column].round(4).tolist() for values in (band.mean, band.low, band.high))
        rows = [{"curve": BLEND, "x": x, "y": mean}]
        for place, (study, chances) in enumerate(zip(studies, by_member, strict=True), 1):
            rows.append({"curve": f"Curve {place}: {study}", "x": x, "y": chances[:, column].round(4).tolist()})
        points = [{"x": x, "y": mean, "low": low, "high": high}]
        charts[state] = filled(large_layout(axis.measure.title, BLEND), rows=rows, band=points)
        charts[state]["title"] = {
            "text": f"Limit state: {state.replace('_', ' ')}",
            "subtitle": "The grey band is the 90 % range." if has_range else "One study gives no range.",
        }
    return charts
