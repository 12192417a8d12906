"""How much a loss depends on the choice of curves: the scenario is run with each class's first, second, ... curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from fragcat.errors import InvalidInput
from fragcat.exposure.assets import Exposure
from fragcat.exposure.consequences.rate_sources import source_names
from fragcat.exposure.consequences.stakes import MONEY, StakeOptions, Stakes, find_stakes
from fragcat.modelling.blending import blend_weights
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.matching import match, worst
from fragcat.modelling.model import Counts
from fragcat.modelling.stand_ins import stand_in_for
from fragcat.risk.caveats import ModelCaveats
from fragcat.risk.fragility import Branch, Fragility
from fragcat.risk.origins import UNKNOWN, UNRATED, Key, Origin, Origins
from fragcat.risk.outside import Outside
from fragcat.risk.portfolio import Portfolio
from fragcat.risk.ranges import doubts
from fragcat.risk.results import Impact, Interval, StudyRange
from fragcat.risk.scenario import Scenario
from fragcat.schema.as_json import INLINE, OPTIONAL, key
from fragcat.schema.geography import find_country
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.select_fc.ranking import Ranking
from fragcat.select_fc.scoring import Candidate
from fragcat.shaking.ground_motion import GroundMotion
from fragcat.workers import Workers

ROUNDING = 1e-9


@dataclass(frozen=True)
class Alternative:
    id: str
    grade: str = field(metadata=key("class"))
    final_index: float
    loss: float
    match: str = UNKNOWN
    differences: str = ""
    counts: dict[str, float | None] = field(default_factory=dict, metadata=INLINE)  # people and collapsed buildings


@dataclass
class ClassSpread:
    taxonomy: str
    country: str
    grade: str = field(metadata=key("class"))
    loss: float
    loss_min: float
    loss_max: float
    alternatives: list[Alternative]
    share_of_range: float = 0.0
    match: str = UNKNOWN  # of the best curve
    differences: str = ""
    blend: Interval | None = None  # its loss
    counts: dict[str, float | None] = field(default_factory=dict, metadata=INLINE)  # as deaths, deaths_min, deaths_max


@dataclass(frozen=True)
class Spread:
    loss: float
    loss_min: float
    loss_max: float
    classes: list[ClassSpread]
    excluded: dict[str, Any]  # `Exclusions` as JSON
    warnings: list[str]
    blend: StudyRange | None = None
    model: ModelCaveats | None = None
    impact: Impact = field(default_factory=Impact, metadata=INLINE)  # with the best curves
    extremes: dict[str, float] = field(default_factory=dict, metadata=INLINE)  # as deaths_min and deaths_max
    outside: Outside | None = field(default=None, metadata=OPTIONAL)  # of a ShakeMap


def _ranking(place: Key, chooser: Chooser) -> Ranking:
    """The class's own ranking or, where that has no usable curve and stand-ins are allowed, its stand-in's."""
    building, country = parse_taxonomy(place[1]), find_country(chooser.settings.country or place[0])
    ranking = chooser.ranker.rank(building, country)
    stand_in = stand_in_for(building.material) if chooser.settings.stand_ins else None
    if stand_in and not len(chooser.matcher.contenders(ranking).places):
        return chooser.ranker.rank(stand_in.building(building), country)
    return ranking


def alternatives(counts: Counts, chooser: Chooser, top: int, per_study: bool) -> dict[Key, list[Candidate]]:
    rivals = {}
    for country, taxonomy in counts:
        ranking = _ranking((country, taxonomy), chooser)
        matching = chooser.matcher.contenders(ranking).matching_curves()
        curves = chooser.alternatives(ranking, top) if per_study else list(islice(matching, top))
        if curves:
            rivals[country.upper(), taxonomy] = [ranking.score(curve) for curve in curves]
    return rivals


def _origin(taxonomy: str, candidates: Sequence[Candidate], chooser: Chooser) -> Origin:
    """As in a model: the worst match among the curves, and the class of the first. A stand-in has no class."""
    building = parse_taxonomy(taxonomy)
    curves = [candidate.curve for candidate in candidates]
    fit = worst(match(building, curve.building) for curve in curves)
    stand_in = curves[0].building.material != building.material
    return Origin(
        match=fit.match,
        differences=fit.words,
        flatters=any(difference.flatters for difference in fit.differences),
        stand_in=stand_in,
        grade=UNRATED if stand_in else candidates[0].grade,
        converted=any(chooser.adapter.measure(curve) != curve.im for curve in curves),
        licences=tuple(sorted({curve.study.licence for curve in curves})),
    )


def _blend(place: Key, chooser: Chooser) -> list[Candidate]:
    ranking = _ranking(place, chooser)
    return [ranking.score(curve) for curve in chooser.blender.members(chooser.matcher.contenders(ranking))]


def _branch(candidate: Candidate, weight: float, chooser: Chooser) -> Branch:
    settings = chooser.settings
    curve = replace(chooser.adapter.adapted(candidate.curve), im_min=None, im_max=None)
    curve = replace(curve, name=curve.id)  # as in a model's files, so that one table of rates serves both
    return Branch(curve, weight, tuple(settings.consequences.ratios(settings.states, curve.id)))


def _fragility(rivals: dict[Key, list[Candidate]], chooser: Chooser, rank: int) -> Fragility:
    mapping: dict[Key, tuple[Branch, ...]] = {
        place: (_branch(candidates[min(rank, len(candidates) - 1)], 1.0, chooser),)
        for place, candidates in rivals.items()
    }
    return Fragility(chooser.settings.states, mapping, priced=True)


def _blended(rivals: dict[Key, list[Candidate]], chooser: Chooser) -> Fragility:
    """Each class's blend. Its caveats cover the alternatives too, since all of them enter the result."""
    mapping, origins = {}, {}
    for place, candidates in rivals.items():
        members = _blend(place, chooser)
        weighted = zip(members, blend_weights(len(members)), strict=True)
        mapping[place] = tuple(_branch(member, weight, chooser) for member, weight in weighted)
        origins[place] = _origin(place[1], [*candidates, *members], chooser)
    return Fragility(chooser.settings.states, mapping, priced=True, origins=Origins(origins, blended=True))


def _alternative(
    taxonomy: str, candidate: Candidate, run: Scenario, groups: list[int], chooser: Chooser
) -> Alternative:
    origin = _origin(taxonomy, [candidate], chooser)
    totals = run.summary(groups)
    if totals["loss"] is None:
        raise InvalidInput(
            f"There is no loss ratio for {taxonomy} with {candidate.curve.id}; give one.", "consequences"
        )
    counts = {name: totals[name] for name in run.outcomes.names if name != "loss"}
    return Alternative(
        candidate.curve.id,
        origin.grade,
        candidate.final_index,
        totals["loss"],
        origin.match,
        origin.differences,
        counts,
    )


def _count_extremes(tried: list[Alternative]) -> dict[str, float | None]:
    """Each count by the best curve, and its lowest and highest by the curves that have a rate for it."""
    counts = {}
    for name, best in tried[0].counts.items():
        known = [count for count in (each.counts[name] for each in tried) if count is not None]
        counts[name] = best
        counts[f"{name}_min"] = min(known, default=None)
        counts[f"{name}_max"] = max(known, default=None)
    return counts


def _class_spreads(
    rivals: dict[Key, list[Candidate]], runs: list[Scenario], blend: StudyRange | None, chooser: Chooser
) -> list[ClassSpread]:
    classes = []
    for place, groups in runs[0].portfolio.classes().items():
        country, taxonomy = place
        tried = [
            _alternative(taxonomy, candidate, run, groups, chooser)
            for candidate, run in zip(rivals[place], runs, strict=False)
        ]
        losses = [each.loss for each in tried]
        classes.append(
            ClassSpread(
                taxonomy=taxonomy,
                country=chooser.settings.country or country,
                grade=tried[0].grade,
                loss=losses[0],
                loss_min=min(losses),
                loss_max=max(losses),
                alternatives=tried,
                match=tried[0].match,
                differences=tried[0].differences,
                blend=blend.class_losses[place] if blend else None,
                counts=_count_extremes(tried),
            )
        )
    return sorted(classes, key=lambda each: (each.loss_min - each.loss_max, each.taxonomy, each.country))


def loss_spread(rivals: dict[Key, list[Candidate]], chooser: Chooser, run: Callable[[Fragility], Scenario]) -> Spread:
    """The range takes each class's lowest and highest loss, so a class's part of it is exactly its own range."""
    settings = chooser.settings
    runs = [run(_fragility(rivals, chooser, rank)) for rank in range(max(map(len, rivals.values()), default=1))]
    blended = run(_blended(rivals, chooser))
    model, blend = blended.model_caveats(), blended.study_range()
    classes = _class_spreads(rivals, runs, blend, chooser)
    lowest = sum(each.loss_min for each in classes)
    highest = sum(each.loss_max for each in classes)
    for each in classes:
        each.share_of_range = (each.loss_max - each.loss_min) / (highest - lowest or 1)
    loss = sum(each.loss for each in classes)
    warnings: list[str] = []
    lone = sum(len(each.alternatives) == 1 for each in classes)
    if lone:
        lone_loss = sum(each.loss for each in classes if len(each.alternatives) == 1)
        warnings.append(
            Note(
                "one_curve",
                f"{lone} classes have one usable curve only; their range is zero, which is not certainty.",
                lone_loss / loss if loss else None,
            )
        )
    if blend and blend.loss and not lowest * (1 - ROUNDING) <= blend.loss.mean <= highest * (1 + ROUNDING):
        warnings.append(
            Note(
                "blend_outside_spread",
                "The blend's loss lies outside the lowest and the highest, so the curves tried miss studies that disagree. "
                "Pass --per-study, or raise --top.",
                1,
            )
        )
    portfolio = runs[0].portfolio
    warnings += doubts(model, blend)
    warnings += [*blended.shaking_notes(), *portfolio.caveats()]
    warnings += dict.fromkeys(warning for each in (*runs, blended) for warning in each.outcomes.warnings())
    if not portfolio.stakes:
        warnings += settings.consequences.caveats(settings.states)
    impact = runs[0].outcomes.impact()
    ends = [f"{name}_{end}" for name in impact.counts() for end in ("min", "max")]
    extremes = {name: sum(each.counts[name] or 0.0 for each in classes) for name in ends}
    excluded, outside = portfolio.exclusions(), portfolio.outside()
    return Spread(loss, lowest, highest, classes, excluded, warnings, blend, model, impact, extremes, outside)


def priced_stakes(assets: Exposure, options: StakeOptions, states: Sequence[str], loss_ratios: str) -> Stakes:
    """The spread is one of loss, so `loss_ratios` join any rates that price nothing."""
    if options.consequences:
        stakes = find_stakes(assets, options, states)
        if any(item.kind == MONEY for item in stakes.items):
            return stakes
    return find_stakes(
        assets, replace(options, consequences=[*source_names(options.consequences), loss_ratios]), states
    )


@dataclass(frozen=True)
class Trial:
    """One scenario, to be run with one set of curves after another."""

    assets: Exposure
    motion: GroundMotion
    max_distance_km: float
    skip_unmatched: bool
    workers: Workers
    stakes: Stakes | None = None

    def run(self, curves: Fragility) -> Scenario:
        motion = self.motion
        portfolio = Portfolio(
            self.assets,
            curves,
            motion.sites,
            list(motion.fields),
            ["taxonomy"],
            self.max_distance_km,
            self.skip_unmatched,
            stakes=self.stakes,
        )
        scenario = Scenario(portfolio, motion).run(self.workers)
        if not portfolio.priced:
            raise InvalidInput(
                f"{self.assets.path} has no values, so there is no loss; add a column structural, or name one with --value.",
                "structural",
            )
        return scenario


def measures_of(motion: GroundMotion) -> list[str]:
    """The measures to choose curves in: the instrumental ones, where there are any."""
    instrumental = [str(measure) for measure in motion.fields if measure.category != "macroseismic"]
    return instrumental or [str(measure) for measure in motion.fields]
