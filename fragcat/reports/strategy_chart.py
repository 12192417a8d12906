"""The error of each way of choosing curves, by earthquake."""

import re
from functools import cache

import altair as alt

from fragcat.evidence.strategy_scores import StrategyScores
from fragcat.reports.charts import PALETTE, Spec, data, filled, layout

STRATEGY_NAMES = {"index": "Highest index", "best": "Best single curve", "blend": "Blend", "consensus": "Consensus"}
_SPELLINGS = {"laquila": "L'Aquila", "turkiye": "Türkiye", "duzce": "Düzce"}


def _earthquake(survey: str) -> str:
    """`Nepal 2015`, from the folder `nepal2015`."""
    place, _, year = re.sub(r"(?=\d{4})", " ", survey).partition(" ")
    return f"{_SPELLINGS.get(place, place.title())} {year}"


@cache
def _bars() -> Spec:
    names = list(STRATEGY_NAMES.values())
    colours = alt.Scale(domain=names, range=["#b4bec8", PALETTE[4], PALETTE[1], PALETTE[0]])
    bars = data().encode(
        alt.X("error:Q", title="Error in percentage points (less is better)", axis=alt.Axis(tickCount=5)),
        alt.Y("earthquake:N", sort=None, title=None, axis=alt.Axis(labelFontSize=12, ticks=False, labelPadding=6)),
        alt.YOffset("strategy:N", sort=names),
        tooltip=[
            "earthquake:N",
            "strategy:N",
            alt.Tooltip("error:Q", format=".1f"),
            alt.Tooltip("bias:Q", format="+.1f"),
        ],
    )
    colour = alt.Color("strategy:N", scale=colours, legend=alt.Legend(title=None, orient="top", columnPadding=6))
    labels = bars.mark_text(align="left", dx=3, fontSize=10).encode(text=alt.Text("error:Q", format=".1f"))
    return layout((bars.mark_bar().encode(colour) + labels).properties(width="container", height=720))


def strategy_chart(scores: StrategyScores) -> Spec:
    groups = {"All together": scores.in_all}
    groups.update({_earthquake(survey): scored for survey, scored in scores.by_survey.items()})
    rows = [
        {"earthquake": name, "strategy": STRATEGY_NAMES[strategy], "error": 100 * score.error, "bias": 100 * score.bias}
        for name, scored in groups.items()
        for strategy, score in scored.items()
    ]
    return filled(_bars(), rows=rows)
