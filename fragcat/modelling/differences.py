"""What differs between a building class and the class that a curve was made for, an attribute at a time.

These rules are ours; the Select.FC index knows nothing of them. Each takes the attribute's value for the class and
for the curve, where None is "not stated".
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from fragcat.schema.as_json import HIDDEN, key
from fragcat.schema.taxonomy import MORTARS, BuildingClass, glossary, storeys_in_words
from fragcat.schema.traits import ORDINARY_DESIGN, WEAK_MORTARS, WEAK_WALLS, design_from, has_soft_storey, unit_kind

NEAR, PROXY = "near", "proxy"
STRONGER, WEAKER, UNCERTAIN = "stronger", "weaker", "uncertain"
UNSTATED = "not stated"
IN_PART, IN_FULL = "partly understood", "understood"

# How far apart two kinds of building are. Only the order matters: any one outweighs all that follow it.
OTHER_MATERIAL, OTHER_REINFORCEMENT, OTHER_TECHNOLOGY, OTHER_SYSTEM, LESS_SPECIFIC = 64, 32, 16, 8, 1

# Besides adobe and rubble: kinds that a class is taken not to be unless it says so, against the ordinary kind.
SPECIAL_TECHNOLOGIES = {
    "WWD": WEAKER,
    "WBB": UNCERTAIN,
    "precast": UNCERTAIN,
    "SL": UNCERTAIN,
}
ORDINARY_SYSTEMS = {"concrete": ("LFM", "LFINF"), "steel": ("LFM", "LFBR", "LFINF")}
ORDINARY_STOREYS = 3  # at most, for a class that states no height
ISOLATION_STEPS = 2  # of design, that base isolation or dampers add
ORDINARY_FORCE, FORCE_STEP = 10, 5  # design coefficients, in per cent of the weight

VAGUE_CODES = ("M", "C", "E")  # reinforcement unknown
REINFORCED = {"MUR": 0, "MR": 1, "MCF": 1, "MRC": 2, "CU": 0, "CR": 1, "SRC": 2, "EU": 0, "ER": 1}


@dataclass(frozen=True)
class Difference:
    """`effect` is what it does to the curve, against the class: stronger, weaker or uncertain."""

    attribute: str
    of_class: str = field(metadata=key("class"))
    of_curve: str = field(metadata=key("curve"))
    effect: str
    level: str = field(metadata=HIDDEN)  # near or proxy
    kind: int = field(default=0, metadata=HIDDEN)  # how far apart the kinds are
    steps: float = field(default=0, metadata=HIDDEN)  # storeys, or steps of design

    @property
    def flatters(self) -> bool:
        """Whether the curve is for a better design than the class has."""
        return self.effect == STRONGER and self.attribute in ("design", "design force")

    def __str__(self) -> str:
        effect = "which may work either way" if self.effect == UNCERTAIN else f"so the curve is {self.effect}"
        if self.attribute == "taxonomy":
            whose = "class" if self.of_class == IN_PART else "curve"
            return f"the {whose}'s taxonomy is only partly understood, {effect}"
        wanted = "the class states none" if self.of_class == UNSTATED else f"the class has {self.of_class}"
        attribute = "height" if self.attribute == "storeys" else self.attribute
        return f"{attribute} is {self.of_curve} where {wanted}, {effect}"


def _words(code: str | None) -> str:
    if code is None:
        return UNSTATED
    return glossary()[code].meaning if code in glossary() else code


def _effect(gain: float) -> str:
    if gain == 0:
        return UNCERTAIN
    return STRONGER if gain > 0 else WEAKER


def _gap(wanted: tuple[int, int], given: tuple[int, int]) -> int:
    """How far the range `given` lies above (+) or below (-) the range `wanted`; 0 where they overlap."""
    if given[0] > wanted[1]:
        return given[0] - wanted[1]
    return min(given[1] - wanted[0], 0)


class Material(NamedTuple):
    family: str | None
    code: str | None
    mixed: bool


def material(wanted: Material, given: Material) -> Difference | None:
    of_class, of_curve = _words(wanted.code or wanted.family), _words(given.code or given.family)
    if wanted.family != given.family:
        return Difference("material", of_class, of_curve, UNCERTAIN, PROXY, OTHER_MATERIAL)
    asked, made_for = (None if each.code in VAGUE_CODES else each.code for each in (wanted, given))
    if asked and made_for and asked != made_for:
        gain = REINFORCED.get(made_for, 0) - REINFORCED.get(asked, 0)
        return Difference("reinforcement", of_class, of_curve, _effect(gain), PROXY, OTHER_REINFORCEMENT)
    if not asked and made_for in ("MR", "MCF", "MRC", "SRC", "ER"):
        return Difference("reinforcement", UNSTATED, of_curve, STRONGER, PROXY, OTHER_REINFORCEMENT)
    if wanted.mixed != given.mixed:
        of_class, of_curve = ("mixed materials", of_curve) if wanted.mixed else (of_class, "mixed materials")
        return Difference("material", of_class, of_curve, UNCERTAIN, PROXY, 3 * LESS_SPECIFIC)
    if asked and not made_for and wanted.family == "masonry":
        return Difference("reinforcement", of_class, UNSTATED, UNCERTAIN, NEAR, LESS_SPECIFIC)
    return None


class Technology(NamedTuple):
    family: str | None
    code: str | None

    @property
    def special(self) -> str | None:
        if self.family in ("adobe", "stone") and unit_kind(self.code) in WEAK_WALLS:
            return WEAKER
        return SPECIAL_TECHNOLOGIES.get(self.code or "") or SPECIAL_TECHNOLOGIES.get(self.family or "")


def technology(wanted: Technology, given: Technology) -> Difference | None:
    if wanted == given:
        return None
    gain = (wanted.special == WEAKER) - (given.special == WEAKER)

    def difference(level: str, kind: int = 0) -> Difference:
        return Difference("technology", _words(wanted.code), _words(given.code), _effect(gain), level, kind)

    if not wanted.family or not given.family:
        return difference(PROXY, OTHER_TECHNOLOGY) if wanted.special or given.special else None
    if wanted.family != given.family or gain:
        # Where neither is right, a weak kind is nearer to another weak kind than to an ordinary one.
        return difference(PROXY, OTHER_TECHNOLOGY + LESS_SPECIFIC * abs(gain))
    if wanted.code == "ST":  # plain stone may be of a better sort than the rubble that it is taken for
        return Difference("technology", _words(wanted.code), _words(given.code), WEAKER, NEAR)
    if not {wanted.code, given.code} & {"ST", "CL", "CB"}:
        return difference(NEAR)
    return None


class Mortar(NamedTuple):
    code: str | None
    mud_is_usual: bool  # as in adobe and rubble

    @classmethod
    def of(cls, building: BuildingClass) -> "Mortar":
        return cls(building.mortar, Technology(building.technology, building.technology_code).special == WEAKER)

    @property
    def weak(self) -> bool:
        return self.code in WEAK_MORTARS if self.code else self.mud_is_usual


def mortar(wanted: Mortar, given: Mortar) -> Difference | None:
    """Walls laid dry or in mud are another kind than those in lime or cement."""
    if wanted.code == given.code:
        return None
    both = wanted.code and given.code
    if wanted.weak == given.weak and not both:
        return None
    gain = MORTARS.index(given.code or "") - MORTARS.index(wanted.code or "") if both else wanted.weak - given.weak
    level, kind = (PROXY, 2 * LESS_SPECIFIC) if both and wanted.weak != given.weak else (NEAR, 0)
    return Difference("mortar", _words(wanted.code), _words(given.code), _effect(gain), level, kind)


class System(NamedTuple):
    material: str | None
    code: str | None


def system(wanted: System, given: System) -> Difference | None:
    def difference(effect: str, level: str, kind: int) -> Difference:
        return Difference("lateral system", _words(wanted.code), _words(given.code), effect, level, kind)

    if wanted.code == given.code:
        return None
    if wanted.code and given.code:
        return difference(STRONGER if wanted.code == "LN" else UNCERTAIN, PROXY, OTHER_SYSTEM)
    ordinary = ORDINARY_SYSTEMS.get(wanted.material or "")
    if not ordinary and wanted.code in (None, "LWAL"):  # masonry, earth and wood stand on their walls unless they say
        return None
    if wanted.code:
        return difference(UNCERTAIN, NEAR, LESS_SPECIFIC)
    return None if given.code in (ordinary or ()) else difference(UNCERTAIN, PROXY, OTHER_SYSTEM)


class Height(NamedTuple):
    material: str | None
    storeys: tuple[int, int] | None


def storeys(wanted: Height, given: Height) -> Difference | None:
    if not given.storeys:
        if not wanted.storeys or wanted.storeys[0] <= ORDINARY_STOREYS:
            return None
        level = NEAR if wanted.storeys[0] == ORDINARY_STOREYS + 1 else PROXY
        return Difference("storeys", storeys_in_words(wanted.storeys), UNSTATED, UNCERTAIN, level, 2 * LESS_SPECIFIC, 1)
    gap = _gap(wanted.storeys or (1, ORDINARY_STOREYS), given.storeys)
    if not gap:
        return None
    # Lower masonry is stronger. In frames the period changes too, and may work either way.
    effect = _effect(-gap) if wanted.material in ("masonry", "earth") else UNCERTAIN
    of_class = storeys_in_words(wanted.storeys) if wanted.storeys else UNSTATED
    level = NEAR if abs(gap) == 1 else PROXY
    return Difference("storeys", of_class, storeys_in_words(given.storeys), effect, level, steps=abs(gap))


class Design(NamedTuple):
    code_level: str | None
    ductility: str | None
    resistance: str | None = None

    @property
    def steps(self) -> tuple[int, int]:
        low, high = design_from(filter(None, self)) or ORDINARY_DESIGN
        added = ISOLATION_STEPS if self.ductility == "DBD" else 0
        return low + added, high + added

    @property
    def words(self) -> str:
        return " and ".join(_words(code) for code in self if code) or UNSTATED


def design(wanted: Design, given: Design) -> Difference | None:
    gap = _gap(wanted.steps, given.steps)
    if not gap:
        return None
    if not any(given):
        return Difference("design", wanted.words, UNSTATED, UNCERTAIN, NEAR, steps=1)
    level = NEAR if abs(gap) == 1 else PROXY
    return Difference("design", wanted.words, given.words, _effect(gap), level, steps=abs(gap))


def lateral_force(wanted: float | None, given: float | None) -> Difference | None:
    if given is None or given == wanted or (wanted is None and given <= ORDINARY_FORCE):
        return None
    gap = given - (wanted or 0.0)
    of_class = UNSTATED if wanted is None else f"{wanted:g} % of its weight"
    level = NEAR if abs(gap) <= FORCE_STEP else PROXY
    return Difference(
        "design force", of_class, f"{given:g} % of its weight", _effect(gap), level, 0, abs(gap) / FORCE_STEP
    )


def regularity(wanted: str | None, given: str | None) -> Difference | None:
    if (wanted == "irregular") == (given == "irregular"):
        return None
    if given == "irregular":
        return Difference("regularity", wanted or UNSTATED, "irregular", WEAKER, PROXY)
    return Difference("regularity", "irregular", given or UNSTATED, STRONGER, NEAR)


def soft_storey(wanted: bool | None, given: bool | None) -> Difference | None:
    """Between two irregular classes; None stands for one that is not irregular."""
    if wanted is None or given is None or wanted == given:
        return None
    words = {True: "a soft storey", False: "no stated soft storey"}
    return Difference("irregularity", words[wanted], words[given], _effect(wanted - given), NEAR)


CLASS_IN_DOUBT = Difference("taxonomy", IN_PART, IN_FULL, UNCERTAIN, NEAR)
TOO_TALL = Difference("height", "a height that suggests a frame", "that of bearing walls", UNCERTAIN, PROXY)
CURVE_IN_DOUBT = Difference("taxonomy", IN_FULL, IN_PART, UNCERTAIN, NEAR)


def use(wanted: str | None, given: str | None) -> Difference | None:
    """A curve for schools or hospitals serves only a class that says it is one."""
    if not given or given == wanted:
        return None
    return Difference(
        "use", _words(wanted) if wanted else "another or none", _words(given), UNCERTAIN, PROXY, OTHER_SYSTEM
    )


def _detail(attribute: str) -> Callable[[str | None, str | None], Difference | None]:
    def compare(wanted: str | None, given: str | None) -> Difference | None:
        if wanted and given and wanted != given:
            return Difference(attribute, _words(wanted), _words(given), UNCERTAIN, NEAR)
        return None

    return compare


class Aspect(NamedTuple):
    value: Callable[[BuildingClass], Any]
    compare: Callable[[Any, Any], Difference | None]


ASPECTS = (
    Aspect(lambda each: Material(each.material, each.material_code, each.mixed), material),
    Aspect(lambda each: Technology(each.technology, each.technology_code), technology),
    Aspect(Mortar.of, mortar),
    Aspect(lambda each: System(each.material, each.system), system),
    Aspect(lambda each: Height(each.material, each.storeys), storeys),
    Aspect(lambda each: Design(each.code_level, each.ductility, each.resistance), design),
    Aspect(lambda each: each.lateral_force, lateral_force),
    Aspect(lambda each: each.regularity, regularity),
    Aspect(lambda each: has_soft_storey(each) if each.regularity == "irregular" else None, soft_storey),
    Aspect(lambda each: each.special_use, use),
    Aspect(lambda each: each.floor, _detail("floor")),
    Aspect(lambda each: each.roof, _detail("roof")),
    Aspect(lambda each: each.partly_understood, lambda _, given: CURVE_IN_DOUBT if given else None),
)
