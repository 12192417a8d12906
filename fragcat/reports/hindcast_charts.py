"""The chart of a hindcast."""

import altair as alt

from fragcat.evidence.hindcast import Hindcast
from fragcat.reports.charts import Rows, Spec, colours, data, filled, layout

TITLES = {
    "index": "Highest index",
    "best": "Best single curve",
    "blend": "Blend, with its 90 % range",
    "consensus": "Consensus, with its 90 % range",
}


def _share_rows(hindcast: Hindcast, strategy: str) -> Rows:
    rows = []
    for scored in hindcast.classes:
        if not scored.counted or strategy not in scored.predictions:
            continue
        prediction = scored.predictions[strategy]
        for place, grade in enumerate(scored.grades):
            rows.append(
                {
                    "survey": scored.survey,
                    "class": scored.name,
                    "grade": grade,
                    "observed": scored.observed[place],
                    "predicted": prediction.predicted[place],
                    "low": (prediction.low or prediction.predicted)[place],
                    "high": (prediction.high or prediction.predicted)[place],
                }
            )
    return rows


def hindcast_chart(hindcast: Hindcast) -> Spec:
    """A panel per strategy, with a dot for each class and grade."""
    scale, axis = alt.Scale(domain=[0, 1]), alt.Axis(format="%", tickCount=5)
    x = alt.X("observed:Q", title="Observed share at or above a grade", scale=scale, axis=axis)
    y = alt.Y("predicted:Q", title="Predicted share", scale=scale, axis=axis)
    diagonal = data("diagonal").mark_line(color="#555555", strokeDash=[4, 4], strokeWidth=1).encode(x, y)
    datasets: dict[str, Rows] = {"diagonal": [{"observed": end, "predicted": end} for end in (0, 1)]}
    panels = []
    for name, strategy in hindcast.strategies.items():
        datasets[name] = _share_rows(hindcast, name)
        low = alt.Y("low:Q", title="Predicted share", scale=scale, axis=axis)
        ranges = data(name).mark_rule(color="#dddddd").encode(x, low, alt.Y2("high:Q"))
        tooltip = ["survey:N", "class:N", "grade:O"]
        dots = data(name).mark_circle(size=36, opacity=0.8).encode(x, y, colours("survey"), tooltip=tooltip)
        score = f"error {strategy.in_all.error:.3f}, bias {strategy.in_all.bias:+.3f}"
        title = alt.Title(TITLES[name], subtitle=score)
        panels.append((ranges + diagonal + dots).properties(width=260, height=260, title=title))
    title_text = "Predicted against observed damage. Below the diagonal is too little damage."
    return filled(layout(alt.concat(*reversed(panels), columns=2)), title_text, **datasets)
