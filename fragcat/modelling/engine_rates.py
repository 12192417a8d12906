"""The rates of each curve of a model, for engines that know curves and not classes."""

from collections.abc import Sequence
from typing import NamedTuple

from fragcat.catalogue.limits_of_use import gives_true_collapse
from fragcat.exposure.consequences.rates import BY_KIND, OPENQUAKE_NAMES, Rates, Subject, first_served
from fragcat.modelling.model import Model
from fragcat.modelling.model_rates import building_losses
from fragcat.schema.notes import Note


class CurveRates(NamedTuple):
    """By curve id: the loss ratios, and under OpenQuake's names the rates of people and collapse."""

    losses: dict[str, list[float]]
    counts: dict[str, dict[str, list[float]]]
    changes: list[str]
    citation: str  # of the loss ratios


def _by_curve(model: Model, sources: Sequence[Rates]) -> tuple[dict[str, list[float]], list[str]]:
    """The rates of the largest class that uses each curve, and the curves whose classes differ in them."""
    by_curve: dict[str, list[float]] = {}
    shared: dict[str, None] = {}
    for each in model.covered:  # largest first
        for curve, _ in each.choice.branches:
            subject = Subject(each.taxonomy, curve.id, {}, gives_true_collapse(curve))
            source, (row, _) = first_served(sources, subject)
            if row is None:
                return {}, []
            rates = source.for_subject(subject, row, model.settings.states)
            if by_curve.setdefault(curve.id, rates) != rates:
                shared[curve.id] = None
    return by_curve, list(shared)


def curve_rates(model: Model) -> CurveRates:
    settings = model.settings
    if not settings.rates:
        losses = {curve.id: settings.consequences.ratios(settings.states, curve.id) for curve in model.curves}
        return CurveRates(losses, {}, [], settings.consequences.citation)
    losses, shared = _by_curve(model, building_losses(settings.rates))
    counts = {}
    changes: list[str] = []
    written = list(OPENQUAKE_NAMES)
    if any(each.choice.collapse for each in model.covered) and any(rates.rule == BY_KIND for rates in settings.rates):
        written = []
        message = (
            "OpenQuake: no rates of people were written, because they follow collapse, which fragility.xml lacks. "
            "`fragcat risk job` writes a job that counts them."
        )
        changes.append(Note("people_need_job", message))
    for stake in written:
        sources = [rates for rates in settings.rates if rates.stake == stake]
        by_curve, also_shared = _by_curve(model, sources) if sources else ({}, [])
        shared += also_shared
        if by_curve:
            counts[OPENQUAKE_NAMES[stake]] = by_curve
        elif sources:
            changes.append(
                Note(
                    "rates_not_written", f"OpenQuake: no rates of {stake} were written, because some classes have none."
                )
            )
    if shared:
        changes.append(
            Note(
                "rates_of_largest_class",
                f"OpenQuake: {len(set(shared)):,} curves serve classes whose consequences differ, and take those of their "
                "largest class. `fragcat risk` and its jobs keep each class's own.",
            )
        )
    licensed = sorted({f"{rates.citation}, under {rates.licence}" for rates in settings.rates if rates.licence})
    changes += [Note("rates_licence", f"The folder holds rates from {credit}.") for credit in licensed]
    return CurveRates(losses, counts, changes, building_losses(settings.rates)[0].citation)
