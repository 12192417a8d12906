"""The consensus against the studies' points: for each kind, along design and along height."""

import json

import altair as alt

from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus_overview import DESIGN_NAMES, Slice, raised_by, surface_slice
from fragcat.reports.charts import PALETTE, Rows, Spec, data, filled, layout
from fragcat.schema.geography import Country
from fragcat.schema.traits import Kind

RAISED, AS_PUBLISHED, POINT = "The consensus", "The same, at the level of the studies", "A study's curves"
COLOURS = alt.Scale(domain=[RAISED, AS_PUBLISHED, POINT], range=["#000000", PALETTE[1], PALETTE[0]])
TICKS_G = [0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10]


def _x(along: str, tallest: float) -> alt.X:
    if along == "design":
        axis = alt.Axis(values=[0, 1, 2, 3], labelExpr=f"{json.dumps(DESIGN_NAMES)}[datum.value]")
        return alt.X("x:Q", title="Seismic design", scale=alt.Scale(domain=[-0.25, 3.25], nice=False), axis=axis)
    scale = alt.Scale(type="log", domain=[0.85, tallest * 1.15], nice=False)
    return alt.X("x:Q", title="Storeys", scale=scale, axis=alt.Axis(values=[1, 2, 4, 8, 16]))


def _panel(number: int, part: Slice, tallest: float, ends_g: list[float]) -> alt.LayerChart:
    scale = alt.Scale(type="log", domain=ends_g, nice=False)
    title = "Median PGA [g]" if part.along == "design" else None
    y = alt.Y("y:Q", title=title, scale=scale, axis=alt.Axis(values=TICKS_G, format="~g"))
    colour = alt.Color("role:N", scale=COLOURS, legend=alt.Legend(title=None, orient="top"))
    own = data().transform_filter(alt.datum.panel == number).encode(_x(part.along, tallest), y, colour)
    points = own.transform_filter(alt.datum.role == POINT).mark_circle(size=38)
    points = points.encode(alt.Opacity("opacity:Q", scale=None), tooltip=["study:N", "y:Q"])
    raised = own.transform_filter(alt.datum.role == RAISED).mark_line(strokeWidth=2.5)
    published = own.transform_filter(alt.datum.role == AS_PUBLISHED).mark_line(strokeDash=[5, 3])
    kind, design, storeys, _ = part.held
    held = f"at {storeys:g} storeys" if part.along == "design" else f"with design: {DESIGN_NAMES[int(design)]}"
    heading = alt.Title(kind.words.capitalize(), subtitle=held, fontSize=12)
    return (points + published + raised).properties(width=225, height=160, title=heading)


def _rows(number: int, part: Slice, factor: float) -> Rows:
    rows: Rows = [
        {"role": POINT, "x": mark.x, "y": mark.median_g, "study": mark.study, "opacity": 0.15 + 0.5 * mark.trust}
        for mark in part.marks
    ]
    for x, median_g in zip(part.x, part.medians_g, strict=True):
        rows += [{"role": RAISED, "x": x, "y": median_g}, {"role": AS_PUBLISHED, "x": x, "y": median_g / factor}]
    return [row | {"panel": number, "y": float(f"{row['y']:.3g}")} for row in rows]


def surface_chart(consensus: Consensus, country: Country | None) -> Spec:
    kinds = [kind for kind in Kind if kind in consensus.medians.surface.kinds]
    parts = [surface_slice(consensus, kind, along, country) for kind in kinds for along in ("design", "storeys")]
    factor = raised_by(consensus)
    rows = [row for number, part in enumerate(parts) for row in _rows(number, part, factor)]
    tallest = max(row["x"] for row in rows)
    ends_g = [min(row["y"] for row in rows) / 1.2, max(row["y"] for row in rows) * 1.2]
    panels = [_panel(number, part, tallest, ends_g) for number, part in enumerate(parts)]
    chart = filled(layout(alt.concat(*panels, columns=4)), rows=rows)
    chart["title"] = {
        "text": "The shaking at which half the buildings reach extensive damage: the consensus against the studies",
        "subtitle": [
            f"The dashed line is the surface through the studies. The consensus is {factor:.2f} times that: "
            "it is raised to the level that damage surveys give.",
            "A point is one study's curves of one design and band of height, moved along the surface "
            "to the panel's height or design. Faint ones lie far off, and count for less.",
            "The surface allows for each study's habit of being strong or weak, so it may miss a kind's only study. "
            "Points between none and low may be either.",
        ],
        "limit": 1150,
    }
    return chart
