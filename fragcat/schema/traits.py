"""The one reading of a class's kind, design level and height. The rules are ours; the Select.FC index has its own."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from fragcat.schema.taxonomy import OPEN, BuildingClass


class Kind(StrEnum):
    EARTH = "earth"
    RUBBLE = "rubble"
    MASONRY = "masonry"
    REINFORCED_MASONRY = "reinforced_masonry"
    BARE_FRAME = "bare_frame"
    INFILLED_FRAME = "infilled_frame"
    CONCRETE_WALL = "concrete_wall"
    STEEL = "steel"
    TIMBER = "timber"
    LIGHT_TIMBER = "light_timber"

    @property
    def words(self) -> str:
        return _KIND_WORDS[self]


_KIND_WORDS = {
    Kind.EARTH: "adobe or earth",
    Kind.RUBBLE: "rubble stone",
    Kind.MASONRY: "unreinforced masonry",
    Kind.REINFORCED_MASONRY: "reinforced or confined masonry",
    Kind.BARE_FRAME: "bare concrete frame",
    Kind.INFILLED_FRAME: "concrete frame with infill",
    Kind.CONCRETE_WALL: "concrete walls",
    Kind.STEEL: "steel",
    Kind.TIMBER: "timber",
    Kind.LIGHT_TIMBER: "wattle and daub or bamboo",
}
WEAK_WALLS = (Kind.EARTH, Kind.RUBBLE)
UNREINFORCED_KINDS = (*WEAK_WALLS, Kind.MASONRY)
WEAK_MORTARS = ("MON", "MOM")
REINFORCED_MASONRY_CODES = ("MR", "MCF", "MRC")
TALLEST_MASONRY, TALLEST_REINFORCED = 10, 15  # storeys


def unit_kind(technology_code: str | None) -> Kind | None:
    """The kind that a technology alone implies. Most stone houses are of rubble, so plain stone counts as that."""
    if technology_code in ("ADO", "ETR", "ETC"):
        return Kind.EARTH
    if technology_code in ("STRUB", "ST"):
        return Kind.RUBBLE
    return Kind.LIGHT_TIMBER if technology_code in ("WWD", "WBB") else None


def _masonry_kind(building: BuildingClass) -> Kind:
    """Reinforcement does not lift adobe or stated rubble out of its kind."""
    is_reinforced = building.material_code in REINFORCED_MASONRY_CODES
    by_unit = unit_kind(building.technology_code)
    if by_unit in WEAK_WALLS and not (is_reinforced and building.technology_code == "ST"):
        return by_unit
    return Kind.REINFORCED_MASONRY if is_reinforced else Kind.MASONRY


def _concrete_kind(building: BuildingClass) -> Kind:
    if building.material_code == "CU":  # with no reinforcement, it stands as masonry does
        return Kind.MASONRY
    if building.system in ("LWAL", "LDUAL"):
        return Kind.CONCRETE_WALL
    return Kind.INFILLED_FRAME if building.system in (None, "LFINF", "LFLSINF") else Kind.BARE_FRAME


def kind_of(building: BuildingClass) -> Kind | None:
    """None for informal, mobile, other and unknown materials. A mix has the kind of its first material."""
    is_vernacular = unit_kind(building.technology_code) == Kind.LIGHT_TIMBER
    match building.material:
        case "masonry":
            return _masonry_kind(building)
        case "concrete":
            return _concrete_kind(building)
        case "earth":
            return Kind.LIGHT_TIMBER if is_vernacular else Kind.EARTH
        case "wood":
            return Kind.LIGHT_TIMBER if is_vernacular else Kind.TIMBER
        case "steel":
            return Kind.STEEL
    return None


class Design(NamedTuple):
    """A range of steps of seismic design: 0 none, 1 low, 2 moderate, 3 high."""

    low: int
    high: int

    @property
    def step(self) -> float:
        return (self.low + self.high) / 2

    @property
    def words(self) -> str:
        levels = dict.fromkeys(("no", "low", "moderate", "high")[step] for step in self)
        return f"{' or '.join(levels)} seismic design"


# A building that is non-ductile or of low ductility may have had no code or a low one.
DESIGNS = {
    **dict.fromkeys(("CDN", "ERN"), Design(0, 0)),
    **dict.fromkeys(("DNO", "DUL"), Design(0, 1)),
    **dict.fromkeys(("CDL", "ERL"), Design(1, 1)),
    **dict.fromkeys(("CDM", "DUM", "ERM"), Design(2, 2)),
    "DUC": Design(2, 3),
    **dict.fromkeys(("CDH", "DUH", "ERH", "ERS", "DBD"), Design(3, 3)),
}
ORDINARY_DESIGN = Design(0, 1)  # what to take where none is stated


def design_codes(building: BuildingClass) -> tuple[str, ...]:
    """Its code level, ductility and earthquake resistance, as far as it states them."""
    return tuple(filter(None, (building.code_level, building.ductility, building.resistance)))


def design_from(codes: Iterable[str]) -> Design | None:
    """The steps that all the codes allow; None where there are no codes.

    Where they conflict the weakest holds, at the top of its range: a building is no better than its worst side.
    So CDH+DUL and CDH+ERL are low, and CDN+DUM is none.
    """
    stated = [DESIGNS[code] for code in codes]
    if not stated:
        return None
    high = min(each.high for each in stated)
    return Design(min(max(each.low for each in stated), high), high)


def design_of(building: BuildingClass) -> Design | None:
    return design_from(design_codes(building))


def has_unknown_design(building: BuildingClass) -> bool:
    """Whether it states no design, though it could have one. Unreinforced walls and informal buildings have none."""
    kind = kind_of(building)
    could_have_one = kind not in UNREINFORCED_KINDS if kind else building.material_code == "MOB"
    return could_have_one and not design_of(building)


def is_doubtfully_tall(building: BuildingClass) -> bool:
    """Whether it is taller than walls of masonry or earth are built, so that they more likely fill or clad a frame."""
    if building.material not in ("masonry", "earth") or not building.storeys:
        return False
    return building.storeys[0] > (TALLEST_REINFORCED if building.material_code in ("MR", "MRC") else TALLEST_MASONRY)


def storeys_of(building: BuildingClass) -> float | None:
    """The middle of its range of storeys, or the lower end of a range with no top; None where it states none."""
    if not building.storeys:
        return None
    low, high = building.storeys
    return float(low) if high == OPEN else (low + high) / 2


def is_precast(building: BuildingClass) -> bool:
    return building.technology == "precast"


def is_isolated(building: BuildingClass) -> bool:
    """Whether it has base isolation or dampers."""
    return building.ductility == "DBD"


def has_soft_storey(building: BuildingClass) -> bool:
    return building.soft_storey


def has_weak_mortar(building: BuildingClass) -> bool:
    """Whether it states that its walls are laid dry or in mud."""
    return building.mortar in WEAK_MORTARS
