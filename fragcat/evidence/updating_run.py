"""One run of `fit update`, from the survey's file to the revised curve."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from fragcat.catalogue.store import Catalogue
from fragcat.errors import InvalidInput
from fragcat.evidence import updating
from fragcat.evidence.fair_consensus import fair_consensus
from fragcat.evidence.survey_facts import name_as_earthquake, stated_facts
from fragcat.evidence.surveys import DAMAGE_FILE
from fragcat.evidence.updating_blend import Revision, revise
from fragcat.evidence.updating_consensus import revise_consensus
from fragcat.evidence.updating_survey import chosen_classes, chosen_measure, observations, read_with_pga
from fragcat.evidence.validation import fitted_to
from fragcat.fitting.run import FitRun, source
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.consensus.estimates import NAME as CONSENSUS
from fragcat.modelling.request import Request
from fragcat.schema.curve import Curve
from fragcat.schema.geography import find_country
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import class_in_question

PRIORS = ("blend", CONSENSUS)


@dataclass(frozen=True)
class UpdateRequest:
    path: Path
    taxonomy: str
    country: str
    only: Sequence[str] = ()
    earthquake: str | None = None
    shaking_error: float = updating.SHAKING_ERROR
    im: str | None = None
    unit: str | None = None
    measure: str | None = None
    without: Sequence[str] = ()
    prior: Request = field(default_factory=Request)  # but for its measure, which is the survey's
    seed: int = 1


def update_run(
    asked: UpdateRequest, curves: Sequence[Curve], catalogue: Catalogue | None = None
) -> tuple[FitRun, Revision]:
    """The consensus is that of the `catalogue` that the curves are from; with none, that of a new install."""
    combine = asked.prior.combine or PRIORS[0]
    if combine == CONSENSUS and asked.without:
        raise InvalidInput("--without is for the blend; the consensus weighs all the studies. Leave it out.", "without")
    building, country = class_in_question(asked.taxonomy), find_country(asked.country)
    survey, warnings = read_with_pga(asked.path, asked.im, asked.unit)
    measure = chosen_measure(survey, asked.measure or asked.im)
    classes = chosen_classes(survey, asked.only, asked.taxonomy)
    names = [each.name for each in classes if each.name]
    if len(names) > 1:
        message = f"These classes of the survey are pooled as one: {'; '.join(names)}."
        warnings.append(Note("classes_pooled", message, 1))
    unknown = set(asked.without) - {curve.id for curve in curves}
    if unknown:
        raise InvalidInput(f"The catalogue has no curve {min(unknown)}; correct --without.", "without")

    origin = source(asked.path / DAMAGE_FILE if asked.path.is_dir() else asked.path)
    earthquake = asked.earthquake or stated_facts(asked.path).earthquake
    if not earthquake and asked.path.is_dir():
        earthquake = survey.name
        warnings.append(name_as_earthquake(earthquake))

    def is_fair(curve: Curve) -> bool:
        return not fitted_to(curve, earthquake, origin["sha256"])

    seen = {curve.id for curve in curves if not is_fair(curve)}
    if seen:
        message = f"Curves fitted to this earthquake or this file are kept out of the {combine}: {len(seen)}."
        warnings.append(Note("fitted_curves_left_out", message))
    left_out = seen.union(asked.without)
    settings = replace(asked.prior, im=str(measure), combine=combine).checked()
    observed = observations(classes, measure, settings.scale)
    if not observed.informative(len(settings.states)):
        raise InvalidInput("The survey has no building whose grade says anything; check its counts and grades.")
    if combine == CONSENSUS:
        chooser = Chooser([], settings, consensus=fair_consensus(catalogue, settings.criteria, earthquake, is_fair))
        revision = revise_consensus(chooser, building, country, observed, asked.shaking_error, asked.seed, earthquake)
    else:
        chooser = Chooser([curve for curve in curves if curve.id not in left_out], settings)
        revision = revise(chooser, building, country, observed, asked.shaking_error, asked.seed)
    if not earthquake:
        message = "Name the --earthquake, so that no curve is revised with, or tested on, damage it has seen."
        warnings.append(Note("earthquake_unknown", message, 1))
    record = {
        **origin,
        "earthquake": earthquake or None,
        "classes": names,
        "shaking_error": asked.shaking_error,
        "combine": combine,
        "prior": {"shift": round(revision.shift, 3), "gap": updating.GAP, "spread": updating.SPREAD},
        "most_buildings": updating.MOST_BUILDINGS,
        "scale": settings.scale,
        "conversions": [curve.derivation["note"] for curve in revision.converted],
        "seed": asked.seed,
    }
    return FitRun([revision.fit], measure, record, warnings), revision
