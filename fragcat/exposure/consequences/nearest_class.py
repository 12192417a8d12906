"""Which classes of a published table of rates are nearest to a building class. The rules are ours.

A rate serves only buildings of its own material. Among those, the kind of building weighs most, then the storeys,
then the design.
"""

import re
from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

from fragcat.schema.taxonomy import OPEN, parse_taxonomy

EXACT, NEAR, PROXY, NONE = LEVELS = ("exact", "near", "proxy", "none")
ORDINARY_STOREYS, ORDINARY_DESIGN = 2, 1  # for a class that states none
DESIGN_STEPS = {"CDN": 1, "CDL": 1, "DNO": 1, "DUL": 1, "CDM": 2, "DUM": 2, "DUC": 2, "CDH": 3, "DUH": 3, "DBD": 3}
PLAIN_CODES = {"M": "MUR", "C": "CR"}  # where the reinforcement is unknown
FRAMES = ("LFM", "LFINF")
_REGIONAL = re.compile(r"_(CCA|SAM)$")


class _Kind(NamedTuple):
    material: str | None
    code: str | None
    technology: str | None
    system: str | None
    storeys: tuple[int, int] | None
    design: int | None
    irregular: bool
    mixed: bool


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
    if material == "earth":  # the tables count adobe as unreinforced masonry
        material, code, technology = "masonry", "MUR", "adobe"
    design = DESIGN_STEPS.get(building.ductility or building.code_level or "")
    irregular = building.regularity == "irregular"
    return _Kind(material, code, technology, building.system, building.storeys, design, irregular, building.mixed)


def _other_system(wanted: _Kind, given: _Kind) -> bool:
    if wanted.system:
        return wanted.system != given.system
    return wanted.material in ("concrete", "steel") and given.system not in FRAMES


def _misfit(wanted: _Kind, given: _Kind) -> _Misfit:
    low, high = wanted.storeys or (ORDINARY_STOREYS, ORDINARY_STOREYS)
    middle = low if high == OPEN else (low + high + 1) // 2
    storeys = given.storeys[0] if given.storeys else middle
    if given.technology:
        other_technology = wanted.technology != given.technology
    else:
        other_technology = wanted.technology in ("adobe", "stone", "precast", "WWD")
    return _Misfit(
        reinforcement=bool(wanted.code) and wanted.code != given.code,
        technology=other_technology,
        system=_other_system(wanted, given),
        storeys=max(low - storeys, storeys - high, 0),
        design=abs((wanted.design or ORDINARY_DESIGN) - (given.design or ORDINARY_DESIGN)),
        from_middle_storey=abs(storeys - middle),
        irregularity=wanted.irregular != given.irregular,
    )


def _level(wanted: _Kind, misfit: _Misfit) -> str:
    steps = max(misfit.storeys, misfit.design, misfit.irregularity)
    if misfit.reinforcement or misfit.technology or misfit.system or wanted.mixed or steps > 1:
        return PROXY
    return NEAR if steps or not wanted.storeys else EXACT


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
    tied = [name for kind, misfit in misfits.items() if misfit == least for name in kinds[kind]]
    return tied, _level(wanted, least)


def nearest_classes(taxonomy: str, names: tuple[str, ...]) -> tuple[list[str], str]:
    """The classes among `names` that are equally nearest, and how well they match."""
    if taxonomy in names:
        return [taxonomy], EXACT
    wanted = _kind(taxonomy)
    return _nearest(wanted, names) if wanted.material else ([], NONE)
