"""Conflation: the normalised product of densities (Navas-Sánchez 2023, equations 3.1 and 3.2)."""

from collections.abc import Sequence
from itertools import combinations
from statistics import NormalDist
from typing import Any

import numpy as np

from fragcat.catalogue.formats.entry import short_hash
from fragcat.catalogue.quality import assessed
from fragcat.errors import InvalidInput
from fragcat.schema.curve import Curve, LimitState, Study
from fragcat.schema.labels import VOCABULARY, Label
from fragcat.schema.notes import Note
from fragcat.schema.probability import state_exceedance
from fragcat.schema.records import rounded

NARROWS = Note(
    "conflation_narrows",
    "Conflation narrows a curve: it takes its parents for independent measurements of one and the same capacity.",
    1,
)
TABLE_MISFIT = 0.02


def conflated(pairs: Sequence[tuple[float, float]], thesis: bool = False) -> tuple[float, float]:
    """The conflation of lognormals, each a (median, dispersion β), with the medians in one unit.

    With weights w = 1 / β²: ln median = Σ w ln median_i / Σ w, and β = (Σ w)^-½. These are equations 3.1 and 3.2 of
    Navas-Sánchez 2023, which we apply to the logarithms. `thesis` averages the medians themselves, as it does.
    """
    medians, dispersions = np.array(pairs).T
    weights = dispersions**-2
    dispersion = float(weights.sum() ** -0.5)
    if thesis:
        return float(np.average(medians, weights=weights)), dispersion
    return float(np.exp(np.average(np.log(medians), weights=weights))), dispersion


def as_lognormal(curve: Curve, state: LimitState) -> tuple[float, float]:
    """A table's own lognormal, where it was tabulated from one: the line Φ⁻¹(P) = ln(im / median) / dispersion."""
    if state.lognormal:
        return state.lognormal
    levels, chances = np.array(state.levels), np.array(state.probabilities)
    rising = (levels > 0) & (chances > 0.01) & (chances < 0.99)
    if len(set(chances[rising])) >= 3:
        slope, intercept = np.polyfit(np.log(levels[rising]), [NormalDist().inv_cdf(p) for p in chances[rising]], 1)
        if slope > 0.1:
            median, dispersion = float(np.exp(-intercept / slope)), float(1 / slope)
            if np.abs(state_exceedance(LimitState("", median, dispersion), levels) - chances).max() <= TABLE_MISFIT:
                return median, dispersion
    raise InvalidInput(
        f"{curve.id} is a table that no lognormal fits within {TABLE_MISFIT}, so it cannot be conflated."
    )


def works(curve: Curve) -> set[str]:
    """The studies whose evidence is in a curve."""
    return set(curve.derivation.get("works", [curve.study.work]))


def independent(a: Curve, b: Curve) -> bool:
    return not works(a) & works(b) and not (a.same_as and a.same_as == b.same_as)


def joint_study(curves: Sequence[Curve], name: str) -> Study:
    """A conflation claims no more than its weakest parent: the worst label, the oldest year, the common places."""
    labels = {}
    for variable, terms in VOCABULARY.items():
        if all(variable in curve.all_labels for curve in curves):
            worst = max((curve.all_labels[variable].value for curve in curves), key=list(terms).index)
            labels[variable] = Label(worst, "metadata", "The weakest label among its parents.")
    studies, years = [curve.study for curve in curves], [curve.study.year or 0 for curve in curves]
    return Study(
        id=name,
        authors="Conflation of " + "; ".join(study.short for study in studies),
        year=min(years) or None,
        licence=" AND ".join(sorted({study.licence for study in studies})),
        credit=" ".join(dict.fromkeys(f"{study.citation}. {study.credit}".strip() for study in studies)),
        places=tuple(sorted(set.intersection(*(set(curve.applies_to) for curve in curves)))),
        earthquakes=tuple(sorted({name for study in studies for name in study.earthquakes})),
        labels=labels,
    )


def _check_parents(curves: Sequence[Curve]) -> None:
    if len(curves) < 2:
        raise InvalidInput("Conflation needs two or more curves.", "curves")
    for a, b in combinations(curves, 2):
        if not independent(a, b):
            raise InvalidInput(f"{a.id} and {b.id} come from one study and are not independent; keep one of them.")
        if not a.im.matches(b.im):
            raise InvalidInput(
                f"{a.id} is in {a.im} and {b.id} in {b.im}; bring them to one measure with --im and --convert."
            )
        if a.state_names != b.state_names:
            raise InvalidInput(f"{a.id} and {b.id} have different limit states; bring them to one --scale.")
        if a.component != b.component:
            raise InvalidInput(f"Only one of {a.id} and {b.id} is for a building; conflate curves of one kind.")


def _derivation(curves: Sequence[Curve], thesis: bool) -> dict[str, Any]:
    """A converted parent is named by the curve that it was converted from."""
    parents, conversions = [], []
    for curve in curves:
        if curve.derivation.get("method") == "conversion":
            parents.append(curve.derivation["parents"][0])
            conversions.append(curve.derivation["note"])
        else:
            parents.append(f"{curve.id}@{curve.revision}")
    return {
        "method": "conflation",
        "parents": parents,
        "works": sorted(set.union(*map(works, curves))),
        "settings": {"thesis": thesis, "conversions": conversions},
    }


def conflate_curves(curves: Sequence[Curve], thesis: bool = False) -> Curve:
    """One curve from several of different studies, in one measure and with the same limit states."""
    _check_parents(curves)
    first = curves[0]
    states = []
    for k, name in enumerate(first.state_names):
        median, dispersion = conflated([as_lognormal(curve, curve.limit_states[k]) for curve in curves], thesis)
        states.append(LimitState(name, rounded(median), rounded(dispersion)))
    parent_ids = [curve.id for curve in curves]
    curve_id = "conflated.c" + short_hash(" ".join(parent_ids))
    conflation = Curve(
        id=curve_id,
        name=" + ".join(parent_ids),
        taxonomy=first.taxonomy,
        im=first.im,
        limit_states=tuple(states),
        study=joint_study(curves, curve_id),
        damage_scale=first.damage_scale,
        method="derived",
        component=first.component,
        derivation=_derivation(curves, thesis),
    )
    return assessed(conflation)
