"""What the consensus reads of a building class, and what it ignores."""

from enum import StrEnum
from typing import NamedTuple

from fragcat.schema import traits
from fragcat.schema.taxonomy import BuildingClass
from fragcat.schema.traits import UNREINFORCED_KINDS, Kind

ORDINARY_STOREYS = 2.0  # for a class that states none
UNREINFORCED = UNREINFORCED_KINDS
CONCRETE = (Kind.BARE_FRAME, Kind.INFILLED_FRAME, Kind.CONCRETE_WALL)

# The kinds of a family share their slopes in design and height. A study has an effect of its own in each family.
FAMILIES = (UNREINFORCED, (Kind.REINFORCED_MASONRY,), CONCRETE, (Kind.STEEL,), (Kind.TIMBER, Kind.LIGHT_TIMBER))
FAMILY_OF = {kind: number for number, family in enumerate(FAMILIES) for kind in family}

# The best design that these kinds get credit for: next to no study has one of better design.
BEST_DESIGN = {Kind.EARTH: 0.5, Kind.RUBBLE: 0.5, Kind.LIGHT_TIMBER: 0.5, Kind.MASONRY: 1.0}


class Weakness(StrEnum):
    SOFT_STOREY = "soft storey"
    PRECAST = "precast"
    WEAK_MORTAR = "mud or no mortar"


class Features(NamedTuple):
    kind: Kind
    design: float  # 0 none, 1 low, 2 moderate, 3 high
    storeys: float
    weaknesses: tuple[Weakness, ...] = ()

    @property
    def credited(self) -> "Features":
        return self._replace(design=min(self.design, BEST_DESIGN.get(self.kind, self.design)))


def features_of(building: BuildingClass) -> Features | None:
    """None for a class of no known kind. An unstated design is taken as none or low, and a height as two storeys."""
    kind = traits.kind_of(building)
    if not kind:
        return None
    present = {
        Weakness.SOFT_STOREY: traits.has_soft_storey(building),
        Weakness.PRECAST: traits.is_precast(building),
        Weakness.WEAK_MORTAR: traits.has_weak_mortar(building) and kind != Kind.EARTH,  # adobe is always laid in mud
    }
    design = traits.design_of(building) or traits.ORDINARY_DESIGN
    storeys = traits.storeys_of(building) or ORDINARY_STOREYS
    return Features(kind, design.step, storeys, tuple(weakness for weakness in Weakness if present[weakness]))


def ignored(building: BuildingClass) -> list[str]:
    """What the class states that may bear on its strength, and that the surface has no term for."""
    stated = {
        "second material": building.mixed,
        "design force": building.lateral_force is not None,
        "irregularity": building.regularity == "irregular" and not traits.has_soft_storey(building),
        "base isolation or dampers": traits.is_isolated(building),
        "floor": building.floor,
        "roof": building.roof,
    }
    return [name for name, is_stated in stated.items() if is_stated]
