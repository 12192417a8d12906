"""The chart of a hindcast of whole earthquakes."""

import math

import altair as alt

from fragcat.evidence.event_scores import EventHindcast
from fragcat.reports.charts import Rows, Spec, data, filled, layout
from fragcat.risk.past_errors import HALF

METHODS = {  # the name, colour and shape of each
    "consensus": ("Consensus", "#0072b2", "circle"),
    "blend": ("Blend", "#e69f00", "triangle-up"),
    "best": ("Best single curve", "#cc79a7", "triangle-down"),
    "pager": ("PAGER", "#000000", "cross"),
    "esrm20": ("ESRM20", "#009e73", "square"),
}
TITLES = {
    "deaths": "Deaths",
    "injured": "All injured",
    "displaced": "Displaced",
    "destroyed": "Destroyed buildings",
    "loss": "Loss",
}


def _dots(scored: EventHindcast, total: str) -> Rows:
    return [
        {
            "event": event.name,
            "method": METHODS[method][0],
            "x": event.reported[total] + HALF,
            "y": event.predicted[method][total] + HALF,
        }
        for method in reversed(scored.totals[total])
        for event in scored.events
        if event.ratio(method, total)
    ]


def _panel(total: str, dots: Rows, methods: list[str]) -> tuple[alt.LayerChart, Rows]:
    """The panel, and the rows of its diagonal band."""
    amounts = [dot[axis] for dot in dots for axis in "xy"]
    ends = [min(amounts) / 2, max(amounts) * 2]
    powers = range(math.ceil(math.log10(ends[0])), math.floor(math.log10(ends[1])) + 1)
    scale = alt.Scale(type="log", domain=ends, nice=False)
    labels = "replace(format(datum.value, '~s'), 'G', 'bn')"
    axis = alt.Axis(values=[10.0**power for power in powers if power >= 0], labelExpr=labels)
    x, y = (
        alt.X("x:Q", title="Reported", scale=scale, axis=axis),
        alt.Y("y:Q", title="Predicted", scale=scale, axis=axis),
    )
    names, colours, shapes = map(list, zip(*(METHODS[method] for method in methods), strict=True))
    guide = data(f"{total}_guide")
    low = alt.Y("low:Q", title="Predicted", scale=scale, axis=axis)
    band = guide.mark_area(color="#000000", opacity=0.08, clip=True).encode(x, low, alt.Y2("high:Q"))
    diagonal = guide.mark_line(color="#555555", strokeDash=[4, 4], strokeWidth=1).encode(x, y)
    points = data(total).mark_point(size=50, filled=True, opacity=0.8)
    points = points.encode(
        x,
        y,
        alt.Color("method:N", title=None, scale=alt.Scale(domain=names, range=colours)),
        alt.Shape("method:N", title=None, scale=alt.Scale(domain=names, range=shapes)),
        tooltip=["event:N", "method:N"],
    )
    panel = (band + diagonal + points).properties(width=250, height=250, title=TITLES[total])
    return panel, [{"x": end, "y": end, "low": end / 3, "high": end * 3} for end in ends]


def events_chart(scored: EventHindcast) -> Spec:
    """A panel per total, with a dot for each earthquake and method."""
    methods = [method for method in METHODS if any(method in scores for scores in scored.totals.values())]
    datasets = {total: _dots(scored, total) for total, scores in scored.totals.items() if scores}
    panels = []
    for total in list(datasets):
        panel, datasets[f"{total}_guide"] = _panel(total, datasets[total], methods)
        panels.append(panel)
    title = "Predicted against reported totals, each plus a half. The band is a factor of three each way."
    return filled(layout(alt.concat(*panels, columns=3)), title, **datasets)
