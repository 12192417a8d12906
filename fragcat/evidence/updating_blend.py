"""A class's blend, revised with a survey: the prior, the fit that is reported, and the curve that is saved."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from fragcat.catalogue.standing import surveys_in
from fragcat.errors import InvalidInput
from fragcat.evidence import updating
from fragcat.evidence.updating import Lognormals, Observations, Posterior
from fragcat.fitting.conflation import joint_study, works
from fragcat.fitting.derived import fitted_curves
from fragcat.fitting.fit import Fit, FittedState, binned, lognormal_state
from fragcat.fitting.run import FitRun
from fragcat.modelling.blending import blend_weights
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.consensus.estimates import StudyWeight
from fragcat.modelling.differences import PROXY
from fragcat.modelling.matching import match
from fragcat.schema.curve import Curve, LimitState, Study
from fragcat.schema.geography import Country
from fragcat.schema.licences import UNKNOWN
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, exceedance
from fragcat.schema.taxonomy import BuildingClass

FAR_FROM_PRIOR = 4.0  # the factor on the medians beyond which a slip of unit or class is likelier than a surprise


@dataclass(frozen=True)
class Member:
    id: str
    match: str
    prior_weight: float
    posterior_weight: float
    licence: str


@dataclass(frozen=True)
class Revision:
    """`parents` are the catalogue's curves, of which the consensus is none; `prior` is on the survey's scale and measure."""

    fit: Fit
    members: list[Member]
    parents: list[Curve]
    prior: list[Curve]
    heritage: Study  # what a saved curve takes over: licences, credit, earthquakes and the weakest labels
    sources: list[Curve]  # whose studies' evidence is in the prior
    name: str = "blend"  # of the prior
    shift: float = updating.SHIFT
    studies: Sequence[StudyWeight] = ()  # behind the consensus

    @property
    def converted(self) -> list[Curve]:
        if not self.parents:
            return [curve for curve in self.prior if curve.derivation]
        return [curve for curve, parent in zip(self.prior, self.parents, strict=True) if curve.im != parent.im]

    def prior_exceedance(self, im: Floats) -> Floats:
        weights = [member.prior_weight for member in self.members]
        return np.average([exceedance(curve, im) for curve in self.prior], axis=0, weights=weights)


def _lognormal(curve: Curve, state: LimitState) -> tuple[float, float]:
    """For a table, the line Φ⁻¹(P) = ln(im / median) / dispersion through its points, weighed by P (1 - P)."""
    if state.lognormal:
        return state.lognormal
    levels, chances = np.array(state.levels), np.array(state.probabilities)
    rising = (levels > 0) & (chances > 0) & (chances < 1)
    levels, chances = levels[rising], chances[rising]
    if len(set(chances)) >= 2:
        probits = [NormalDist().inv_cdf(chance) for chance in chances]
        slope, intercept = np.polyfit(np.log(levels), probits, 1, w=np.sqrt(chances * (1 - chances)))
        if slope > 0.1:
            return float(np.exp(-intercept / slope)), float(1 / slope)
    raise InvalidInput(
        f"{curve.id} is in the blend, but no lognormal fits its table for {state.name}; give --without {curve.id}."
    )


def as_lognormals(curve: Curve) -> Lognormals:
    """A curve's medians, with the geometric mean of its dispersions."""
    log_medians, log_dispersions = np.log([_lognormal(curve, state) for state in curve.limit_states]).T
    return Lognormals(log_medians, np.exp(log_dispersions.mean()))


def _answers(survey: Observations, state: int) -> Floats:
    """The count of each row that is known to have reached the state, or known not to."""
    return np.where((survey.lowest >= state) | (survey.highest < state), survey.counts, 0.0)


def _observed_shares(survey: Observations, state: int) -> list[tuple[float, float]]:
    """Only at shaking where every building answers: the others alone would be a biased sample."""
    silent = survey.im[survey.counts > _answers(survey, state)]
    rows = ~np.isin(survey.im, silent) & (survey.counts > 0)
    if not rows.any():
        return []
    counts = survey.counts[rows]
    return binned(survey.im[rows], np.where(survey.lowest[rows] >= state, counts, 0.0), counts)


def _survey_warnings(survey: Observations, names: Sequence[str], prior: str) -> list[str]:
    warnings: list[str] = []
    filled = survey.counts > 0
    if survey.im[filled].max() < 1.2 * survey.im[filled].min():
        message = f"The survey has about one level of shaking, so the curves' slope comes from the {prior}."
        warnings.append(Note("one_level_of_shaking", message, 1))
    if not survey.counts[survey.lowest > 0].any():
        message = "No building is known to be damaged, so the survey only bounds the medians from below."
        warnings.append(Note("no_damaged_buildings", message, 1))
    elif not survey.counts[survey.lowest == 0].any():
        message = "Every building is damaged. If the survey skipped undamaged ones, these curves are too weak."
        warnings.append(Note("no_undamaged_buildings", message, 1))
    for state, name in enumerate(names, 1):
        if not survey.counts[(survey.lowest == state) | (survey.highest == state - 1)].any() and state < len(names):
            message = f"No grade of the survey begins or ends at {name}, so that state leans on the {prior}."
            warnings.append(Note("grades_merged", message, 1 / len(names)))
    return warnings


def posterior_fit(posterior: Posterior, survey: Observations, names: Sequence[str], centre: float, prior: str) -> Fit:
    """`centre` is the mean ln median of the prior, and `prior` its name."""
    factor = float(np.exp(posterior.curve.log_medians.mean() - centre))
    states = [
        FittedState(
            lognormal_state(name, float(np.exp(posterior.curve.log_medians[k])), float(posterior.curve.dispersion)),
            medians=np.exp(posterior.draws.log_medians[:, k]),
            dispersions=posterior.draws.dispersion,
            points=_observed_shares(survey, k + 1),
        )
        for k, name in enumerate(names)
    ]
    diagnostics = {
        "buildings": float(survey.counts.sum()),
        "weighed_as": min(survey.informative(len(names)), updating.MOST_BUILDINGS),
        "medians_over_prior": factor,
        "shaking_over_stated": posterior.shaking_factor,
        "effective_draws": round(posterior.effective_draws),
    }
    warnings = _survey_warnings(survey, names, prior)
    if not 1 / FAR_FROM_PRIOR < factor < FAR_FROM_PRIOR:
        message = f"The medians are {factor:.2g} times the {prior}'s. Check the unit, the measure and the class."
        warnings.append(Note("far_from_prior", message, 1))
    if posterior.effective_draws < 200:
        message = "Few draws carry the result, so its intervals are rough. Compare another --seed."
        warnings.append(Note("few_draws", message, 1))
    shaken = survey.im[survey.counts > 0]
    return Fit("update", states, diagnostics, warnings, data_range=(float(shaken.min()), float(shaken.max())))


def revise(
    chooser: Chooser, building: BuildingClass, country: Country, survey: Observations, shaking_error: float, seed: int
) -> Revision:
    """The chooser's settings hold one measure, the survey's, and the scale of its states."""
    names = chooser.settings.states
    choice = chooser.choose(building, country, {})
    if not choice.blend:
        nearest = "".join(f" {near.id} {near.reason}." for near in choice.nearest[:2])
        raise InvalidInput(
            f"There is no blend to revise: {choice.reason}.{nearest} See --convert and --stand-ins, or fit observed.",
            "taxonomy",
        )
    prior = [chooser.adapter.adapted(curve) for curve in choice.blend]
    weights = blend_weights(len(prior))
    lognormals = [as_lognormals(curve) for curve in prior]
    posterior = updating.update(lognormals, weights, survey, shaking_error, seed)
    prior_centre = np.average([each.log_medians.mean() for each in lognormals], weights=weights)
    fit = posterior_fit(posterior, survey, names, float(prior_centre), "blend")
    members = [
        Member(curve.id, match(building, curve.building).match, before, round(after, 6), curve.study.licence)
        for curve, before, after in zip(choice.blend, weights, posterior.weights.tolist(), strict=True)
    ]
    proxies = sum(weight for member, weight in zip(members, weights, strict=True) if member.match == PROXY)
    if proxies:
        message = "The blend rests on proxies: curves for another kind of building."
        fit.warnings.append(Note("proxy_curves", message, proxies))
    fit.warnings += [warning for warning in choice.warnings if Note.of(warning).code != "few_studies"]
    heritage = replace(joint_study(choice.blend, "blend"), authors="; ".join(each.study.short for each in choice.blend))
    return Revision(fit, members, choice.blend, prior, heritage, choice.blend)


def revised_curve(revision: Revision, run: FitRun, own: Study, taxonomy: str) -> Curve:
    """The curve to save. It is one voice with its parents, and takes their licences and their weakest labels.

    `own` holds what the user has stated; its licence is the survey's.
    """
    joint = revision.heritage
    licences = {part for study in (joint, own) for part in (study.licence or UNKNOWN).split(" AND ")}
    revised = f"Revision of {joint.authors}"
    study = replace(
        own,
        authors=f"{own.authors}. {revised}" if own.authors else revised,
        year=joint.year,
        licence=" AND ".join(sorted(licences)),
        credit=joint.credit,
        earthquakes=tuple(sorted({*joint.earthquakes, *filter(None, [run.settings["earthquake"]])})),
        labels=joint.labels | own.labels,
    )
    (curve,) = fitted_curves(run, study, taxonomy)
    surveys = {checksum for source in revision.sources for checksum in surveys_in(source)}
    lineage = {
        "parents": [f"{parent.id}@{parent.revision}" for parent in revision.parents],
        "works": sorted(set.union(*map(works, revision.sources))),
        "surveys": sorted({*surveys, run.settings["sha256"]}),
    }
    return replace(curve, derivation=curve.derivation | lineage)
