"""The consensus and its range for each limit state, over the published curves: as panels, or as large charts."""

from fragcat.modelling.consensus_answer import ConsensusAnswer
from fragcat.reports.blend_chart import POINTS, axis_levels, large_layout, panels_layout
from fragcat.reports.charts import Rows, Spec, filled

CONSENSUS = "Consensus"  # the legend is in alphabetical order, so this comes before "Curve 1"
RANGE = "The grey band is the range of the consensus."


def _rows(answer: ConsensusAnswer, points: int = POINTS) -> Rows:
    curve, published = answer.curve, answer.published
    levels = axis_levels(curve.im, [curve], [1.0], points)
    x = [float(f"{level:.4g}") for level in levels]
    band, by_member = answer.band(levels), published.by_member(levels)
    rows = []
    for column, state in enumerate(curve.state_names):
        panel = {"state": state, "x": x}
        mean, low, high = (values[:, column].round(4).tolist() for values in (band.mean, band.low, band.high))
        rows.append({**panel, "role": "lead", "curve": CONSENSUS, "y": mean})
        rows.append({**panel, "role": "range", "y": low, "high": high})
        for place, (member, chances) in enumerate(zip(published.curves, by_member, strict=True), 1):
            name = f"Curve {place}: {member.study.short}"
            rows.append({**panel, "role": "member", "curve": name, "y": chances[:, column].round(4).tolist()})
    return rows


def consensus_chart(answer: ConsensusAnswer, title: str, points: int = POINTS) -> Spec:
    beneath = "Thin lines are the published curves that match best." if answer.published.curves else ""
    lines = [f"{RANGE} {beneath}".strip(), answer.published.note]
    chart = filled(panels_layout(answer.curve.im.title, answer.curve.state_names), rows=_rows(answer, points))
    chart["title"] = {"text": title, "subtitle": list(filter(None, lines)), "limit": 760}
    return chart


def consensus_state_charts(answer: ConsensusAnswer) -> dict[str, Spec]:
    """A large chart for each limit state, by its name."""
    rows, charts = _rows(answer), {}
    for state in answer.curve.state_names:
        lead, limits, *members = (row for row in rows if row["state"] == state)
        band = [{"x": lead["x"], "y": lead["y"], "low": limits["y"], "high": limits["high"]}]
        charts[state] = filled(large_layout(answer.curve.im.title, CONSENSUS), rows=[lead, *members], band=band)
        charts[state]["title"] = {
            "text": f"Limit state: {state.replace('_', ' ')}",
            "subtitle": "The grey band is the range of the consensus.",
        }
    return charts
