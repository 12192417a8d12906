"""A curve before and after a survey."""

import altair as alt
import numpy as np

from fragcat.evidence.updating_blend import Revision
from fragcat.reports.charts import CHANCE, Rows, Spec, data, filled, layout
from fragcat.schema.probability import normal_cdf, state_exceedance

COLOURS = {"prior": "#7f7f7f", "survey": "#000000", "posterior, with its 90 % interval": "#0072b2"}
PRIOR, SURVEY, POSTERIOR = COLOURS


def _end(revision: Revision) -> float:
    """Past the survey, and up to the last median where that is within three times its strongest shaking."""
    fit = revision.fit
    strongest = fit.data_range[1] if fit.data_range else 1.0
    return max(1.2 * strongest, min(1.5 * (fit.states[-1].state.median or 0), 3 * strongest))


def update_chart(revision: Revision, measure: str, end: float | None = None) -> Spec:
    """A panel for each limit state."""
    end = end or _end(revision)
    x = end * np.linspace(0.01, 1, 80) ** 1.5
    prior = revision.prior_exceedance(x)
    scale = alt.Scale(domain=list(COLOURS), range=list(COLOURS.values()))
    channels = {
        "x": alt.X("x:Q", title=measure, scale=alt.Scale(domain=[0, end], nice=False)),
        "y": alt.Y("y:Q", title=CHANCE, scale=alt.Scale(domain=[0, 1])),
        "color": alt.Color("name:N", scale=scale, legend=alt.Legend(title=None)),
    }
    datasets: dict[str, Rows] = {}
    panels = []
    for k, fitted in enumerate(revision.fit.states):
        assert fitted.medians is not None and fitted.dispersions is not None
        drawn = normal_cdf(np.log(x / fitted.medians[:, None]) / fitted.dispersions[:, None])
        low, high = np.quantile(drawn, [0.05, 0.95], axis=0).tolist()
        datasets[f"band{k}"] = [{"name": POSTERIOR, "x": x.tolist(), "y": low, "top": high}]
        datasets[f"lines{k}"] = [
            {"name": PRIOR, "x": x.tolist(), "y": prior[:, k].tolist()},
            {"name": POSTERIOR, "x": x.tolist(), "y": state_exceedance(fitted.state, x).tolist()},
        ]
        datasets[f"dots{k}"] = [{"name": SURVEY, "x": im, "y": share} for im, share in fitted.points if im <= end]
        band = data(f"band{k}").transform_flatten(["x", "y", "top"]).mark_area(opacity=0.15)
        lines = data(f"lines{k}").transform_flatten(["x", "y"]).mark_line()
        dots = data(f"dots{k}").mark_circle(size=36, opacity=0.9)
        panel = band.encode(y2="top:Q", **channels) + lines.encode(**channels) + dots.encode(**channels)
        panels.append(panel.properties(width=270, height=190, title=fitted.state.name))
    return filled(layout(alt.concat(*panels, columns=2)), f"The {revision.name}, revised with the survey", **datasets)
