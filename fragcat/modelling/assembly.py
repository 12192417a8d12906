"""From an exposure's classes to a model: its countries, its pins, and a choice for each class."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from fragcat.catalogue.quality import insist
from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.modelling.choosing import Choice, Chooser
from fragcat.modelling.comparison import Comparison, compare
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather
from fragcat.modelling.model import Counts, Model, ModelClass
from fragcat.modelling.model_rates import with_catalogue_rates
from fragcat.modelling.settings import CONSENSUS, Settings
from fragcat.modelling.stand_ins import materials_needed
from fragcat.progress import progress
from fragcat.schema.curve import Curve
from fragcat.schema.geography import find_country
from fragcat.schema.licences import forbids_commercial_use
from fragcat.schema.notes import Note
from fragcat.schema.same_class import class_key
from fragcat.schema.taxonomy import BuildingClass, parse_taxonomy
from fragcat.schema.traits import kind_of

if TYPE_CHECKING:
    from fragcat.catalogue.store import Catalogue


def by_country(counts: Counts, country: str | None) -> Counts:
    """The counts under the country that is asked for, or else under the one that each row names."""
    named = {name for name, _ in counts}
    if not country and "" in named:
        raise InvalidInput("The exposure does not name the country of every row; give --country.", "country")
    codes = {name: country or find_country(name).code for name in named}
    others = sorted(name for name in named if len(name) == 3 and name.upper() != country)
    if country and others:
        moved = sum(number for (name, _), number in counts.items() if name in others)
        warn(
            Note(
                "other_country",
                f"The exposure names {', '.join(others[:5])}, but every class is ranked for {country}, as asked.",
                moved / (sum(counts.values()) or 1),
            )
        )
    merged: dict[tuple[str, str], float] = defaultdict(float)
    for (name, taxonomy), number in counts.items():
        merged[codes[name], taxonomy] += number
    return merged


def _named_curves(settings: Settings, find: Callable[[str], Curve]) -> dict[str, Curve]:
    named = {
        name: insist(find(name), settings.allow_blocked)
        for name in (*settings.pins.values(), settings.fallback)
        if name
    }
    for curve in named.values():
        if curve.component != "building":
            raise InvalidInput(f"{curve.id} is for a non-structural component; name a building's curve.")
        if settings.commercial and forbids_commercial_use(curve.study.licence):
            raise InvalidInput(
                f"{curve.id} is under {curve.study.licence}, and --commercial was given; name another curve."
            )
    return named


def _looks(taxonomy: str) -> BuildingClass:
    """What look-alikes share. It stays as it was released, since old locks hold pins that rely on it."""
    return replace(parse_taxonomy(taxonomy), resistance=None, soft_storey=False, partly_understood=False)


def _pins(counts: Counts, settings: Settings, locked: bool) -> dict[str, str]:
    """A pin holds for every spelling of its class. One that repeats the exposure's own string holds over the rest.

    A lock names each class's curves itself, and may have been written when a pin reached look-alikes too.
    """
    taxonomies = sorted({taxonomy for _, taxonomy in counts})
    pinned = set(map(class_key, settings.pins))
    pins: dict[str, str] = {}
    for name, curve in settings.pins.items():
        building = _looks(name)
        alike = [each for each in taxonomies if each == name or (building.material and _looks(each) == building)]
        same = alike if locked else [each for each in alike if class_key(each) == class_key(name)]
        passed = [each for each in alike if each not in same and class_key(each) not in pinned]
        hint = f"{'; '.join(passed[:5])}: a code or a value differs, and each class needs a pin of its own."
        if not same:
            remedy = f"It does not hold for {hint}" if passed else "Correct it."
            raise InvalidInput(f"The pin for {excerpt(name)} fits no class of the exposure. {remedy}", "pin")
        if passed:
            warn(Note("pin_passes_look_alikes", f"The pin for {excerpt(name)} does not hold for {hint}"))
        pins |= dict.fromkeys(same, curve)
    return pins | settings.pins


def _comparison(classes: Sequence[ModelClass], chooser: Chooser) -> Comparison | None:
    """A kind that the consensus lacks keeps its best curve, as in a consensus model."""
    ranked, agreed, adapted = [], [], chooser.adapter.adapted
    for each in classes:
        choice = each.choice
        if choice.best:
            best = adapted(choice.best)
            ranked.append((each.buildings, best, [adapted(curve) for curve in choice.blend]))
            agreed.append(chooser.entering.curve(choice.estimate) if choice.estimate else best)
    return compare(ranked, chooser.settings.states, agreed if chooser.consensus else ())


def assemble(
    counts: Counts,
    settings: Settings,
    pool: Sequence[Curve],
    find: Callable[[str], Curve],
    locked: Mapping[tuple[str, str], Sequence[Curve]] | None = None,
    consensus: Consensus | None = None,
) -> Model:
    chooser, named = Chooser(pool, settings, consensus=consensus), _named_curves(settings, find)
    pins = _pins(counts, settings, bool(locked))
    total = sum(sorted(counts.values()))
    if not total:
        raise InvalidInput("The exposure has no buildings: every number is zero.", "number")
    choices: dict[tuple[str, BuildingClass, str], Choice] = {}
    classes = []
    for (country, taxonomy), number in progress(sorted(counts.items()), "Ranking", len(counts)):
        building, pin = parse_taxonomy(taxonomy), pins.get(taxonomy, "")
        if (country, building, pin) not in choices:
            names = {"pinned": pin, "fallback": settings.fallback}
            given: dict[str, Sequence[Curve]] = {basis: [named[name]] for basis, name in names.items() if name}
            if locked:
                given["locked"] = locked[country, taxonomy]
            choices[country, building, pin] = chooser.choose(building, find_country(country), given)
        classes.append(ModelClass(country, taxonomy, number, number / total, choices[country, building, pin]))
    classes.sort(key=lambda each: -each.buildings)
    revisions: dict[str, int] = {}
    for curve in (curve for choice in choices.values() for curve in choice.sources):
        if revisions.setdefault(curve.id, curve.revision) != curve.revision:
            raise InvalidInput(
                f"Two revisions of {curve.id} would enter the model; pin the same one for all its classes."
            )
    comparison = None if settings.combine == CONSENSUS else _comparison(classes, chooser)
    return Model(settings, classes, pool, named, comparison, consensus)


def build_model(
    catalogue: "Catalogue",
    counts: Counts,
    settings: Settings,
    consensus: Consensus | None = None,
    keep: Callable[[Curve], bool] = bool,
) -> Model:
    """A hindcast gives its own `consensus`, and `keep` allows the published curves that it may choose from."""
    counts = by_country(counts, settings.country)
    if settings.override:
        settings.criteria.check_overrides(catalogue.ids())
    settings = with_catalogue_rates(settings, catalogue.rates, [name for _, name in counts])
    consensus = consensus or Consensus(gather(catalogue, settings.commercial), settings.criteria)
    buildings = [parse_taxonomy(taxonomy) for _, taxonomy in counts]
    if settings.combine == CONSENSUS:  # only the kinds that it lacks need published curves
        buildings = [each for each in buildings if kind_of(each) not in consensus.medians.surface.kinds]
    pool = catalogue.curves(materials=materials_needed(each.material for each in buildings))
    model = assemble(counts, settings, list(filter(keep, pool)), catalogue.get, consensus=consensus)
    return replace(model, edition=catalogue.edition())
