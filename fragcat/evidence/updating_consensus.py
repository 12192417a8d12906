"""A class's consensus, revised with a survey. It is the one member of the prior."""

import math
from dataclasses import replace

from fragcat.errors import InvalidInput
from fragcat.evidence import updating
from fragcat.evidence.earthquakes import same_earthquake
from fragcat.evidence.updating import Observations
from fragcat.evidence.updating_blend import Member, Revision, as_lognormals, posterior_fit
from fragcat.fitting.conflation import joint_study
from fragcat.modelling.blending import NINETY_PER_CENT
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.consensus.constants import Constants, shipped_constants
from fragcat.modelling.consensus.estimates import NAME, Consensus, Estimate
from fragcat.schema.curve import Curve, Study
from fragcat.schema.geography import Country
from fragcat.schema.taxonomy import BuildingClass


def prior_shift(constants: Constants) -> float:
    """The deviation of ln median. The range was measured on surveys, so it holds their shaking's error too:

    (ln range_factor / 1.645)² = shift² + SHAKING_ERROR²
    """
    measured = math.log(constants.range_factor) / (NINETY_PER_CENT / 2)
    return math.sqrt(measured**2 - updating.SHAKING_ERROR**2)


def _sources(consensus: Consensus, estimate: Estimate) -> list[Curve]:
    """A curve to stand for each study that weighs on the class."""
    named = {each.study for each in estimate.studies}
    sources = {point.source.study.id: point.source for point in consensus.points}
    return [source.curve for source in sources.values() if source.study.short in named]


def _heritage(consensus: Consensus, sources: list[Curve], earthquake: str) -> Study:
    """Every study bears on the surface, and every survey but this one on the constants."""
    surveyed = {name for name in shipped_constants() if name and not same_earthquake(name, earthquake)}
    seen = surveyed.union(*(study.earthquakes for study in consensus.studies))
    return replace(
        joint_study(sources, NAME),
        authors="the fragcat consensus",
        licence=" AND ".join(consensus.licences),
        credit=" ".join(dict.fromkeys(f"{study.citation}. {study.credit}".strip() for study in consensus.studies)),
        earthquakes=tuple(sorted(seen)),
    )


def revise_consensus(
    chooser: Chooser,
    building: BuildingClass,
    country: Country,
    survey: Observations,
    shaking_error: float,
    seed: int,
    earthquake: str,
) -> Revision:
    """The chooser's consensus has not seen the `earthquake`, and its settings hold the survey's measure and scale."""
    choice = chooser.agreed(building, country)
    if not (choice and choice.estimate and choice.match and chooser.consensus):
        reason = choice.reason if choice else "it has no evidence for this kind of building"
        raise InvalidInput(f"There is no consensus to revise: {reason}. Or use fit observed.", "taxonomy")
    ((prior, _),) = choice.branches
    start, shift = as_lognormals(prior), prior_shift(choice.estimate.constants)
    posterior = updating.update([start], [1.0], survey, shaking_error, seed, shift)
    fit = posterior_fit(posterior, survey, chooser.settings.states, float(start.log_medians.mean()), NAME)
    fit.warnings += choice.warnings
    sources = _sources(chooser.consensus, choice.estimate)
    return Revision(
        fit=fit,
        members=[Member(prior.id, choice.match.match, 1.0, 1.0, prior.study.licence)],
        parents=[],
        prior=[prior],
        heritage=_heritage(chooser.consensus, sources, earthquake),
        sources=sources,
        name=NAME,
        shift=shift,
        studies=choice.estimate.studies,
    )
