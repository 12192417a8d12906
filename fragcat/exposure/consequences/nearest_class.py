"""Which classes of a published table of rates are nearest to a building class. The rules are ours.

A rate serves only buildings of its own material. Among those, the kind of building weighs most, then the storeys,
then the design.
"""

import math
import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.traits import Kind, design_of, is_precast, kind_of, storeys_of

EXACT, NEAR, PROXY, NONE = LEVELS = ("exact", "near", "proxy", "none")
ORDINARY_STOREYS = 2  # for a class that states none
LOWEST_DESIGN = 1  # the tables do not tell no design from a low one
PLAIN_CODES = {"M": "MUR", "C": "CR"}  # where the reinforcement is unknown
FRAMES = ("LFM", "LFINF")
_REGIONAL = re.compile(r"_(CCA|SAM)$")


class _Kind(NamedTuple):
    material: str | None
    code: str | None
    technology: str | None
    system: str | None
    storeys: tuple[int, int] | None
    middle_storey: int
    design: int
    special: bool  # of a technology that a table's plain class does not cover
    irregular: bool
    mixed: bool
    partly_understood: bool


class _Misfit(NamedTuple):
    """Weightiest first."""

    reinforcement: bool
    technology: bool
    system: bool
    storeys: int
    design: int
    from_middle_storey: int
    irregularity: bool


def _kind(taxonomy: str) -> _Kind:
    building = parse_taxonomy(taxonomy)
    material, technology = building.material, building.technology
    code = PLAIN_CODES.get(building.material_code or "", building.material_code)
    kind, design = kind_of(building), design_of(building)
    if material == "earth":  # the tables count adobe as unreinforced masonry
        material, code, technology = "masonry", "MUR", "adobe"
    return _Kind(
        material=material,
        code=code,
        technology=kind if kind == Kind.RUBBLE else technology,
        system=building.system,
        storeys=building.storeys,
        middle_storey=math.ceil(storeys_of(building) or ORDINARY_STOREYS),
        design=max(design.low if design else 0, LOWEST_DESIGN),
        special=kind in (Kind.EARTH, Kind.RUBBLE, Kind.LIGHT_TIMBER) or is_precast(building),
        irregular=building.regularity == "irregular",
        mixed=building.mixed,
        partly_understood=building.partly_understood,
    )


def _other_system(wanted: _Kind, given: _Kind) -> bool:
    if wanted.system:
        return wanted.system != given.system
    return wanted.material in ("concrete", "steel") and given.system not in FRAMES


def _misfit(wanted: _Kind, given: _Kind) -> _Misfit:
    low, high = wanted.storeys or (ORDINARY_STOREYS, ORDINARY_STOREYS)
    middle = wanted.middle_storey
    storeys = given.storeys[0] if given.storeys else middle
    other_technology = wanted.technology != given.technology if given.technology else wanted.special
    return _Misfit(
        reinforcement=bool(wanted.code) and wanted.code != given.code,
        technology=other_technology,
        system=_other_system(wanted, given),
        storeys=max(low - storeys, storeys - high, 0),
        design=abs(wanted.design - given.design),
        from_middle_storey=abs(storeys - middle),
        irregularity=wanted.irregular != given.irregular,
    )


def _level(wanted: _Kind, misfit: _Misfit, in_doubt: bool) -> str:
    steps = max(misfit.storeys, misfit.design, misfit.irregularity)
    if misfit.reinforcement or misfit.technology or misfit.system or wanted.mixed or steps > 1:
        return PROXY
    return NEAR if steps or in_doubt or not wanted.storeys else EXACT


@lru_cache(maxsize=16)
def _by_kind(names: tuple[str, ...]) -> dict[_Kind, list[str]]:
    """A regional variant serves only the class that names it."""
    kinds = defaultdict(list)
    for name in names:
        if not _REGIONAL.search(name):
            kinds[_kind(name)].append(name)
    return kinds


@lru_cache(maxsize=8192)
def _nearest(wanted: _Kind, names: tuple[str, ...]) -> tuple[list[str], str]:
    kinds = _by_kind(names)
    misfits = {kind: _misfit(wanted, kind) for kind in kinds if kind.material == wanted.material}
    if not misfits:
        return [], NONE
    least = min(misfits.values())
    tied = [kind for kind, misfit in misfits.items() if misfit == least]
    in_doubt = any(kind.partly_understood for kind in (wanted, *tied))
    return [name for kind in tied for name in kinds[kind]], _level(wanted, least, in_doubt)


def nearest_classes(taxonomy: str, names: tuple[str, ...]) -> tuple[list[str], str]:
    """The classes among `names` that are equally nearest, and how well they match."""
    if taxonomy in names:
        return [taxonomy], EXACT
    wanted = _kind(taxonomy)
    return _nearest(wanted, names) if wanted.material else ([], NONE)
