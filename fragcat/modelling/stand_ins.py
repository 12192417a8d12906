"""Materials that have no curves, and the classes that may stand in for them."""

import tomllib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass, parse_taxonomy
from fragcat.schema.traits import design_of


@dataclass(frozen=True)
class StandIn:
    material: str
    by: str
    reason: str

    @property
    def note(self) -> Note:
        return Note("stand_in", f"{self.by} stands in for {self.material}. {self.reason}.", 1)

    def building(self, original: BuildingClass) -> BuildingClass:
        """The class to rank curves for in place of the original."""
        other = parse_taxonomy(self.by)
        designed = other if design_of(other) else original
        return replace(
            other,
            storeys=original.storeys,
            code_level=designed.code_level,
            ductility=designed.ductility,
            resistance=designed.resistance,
        )


@cache
def _table() -> list[StandIn]:
    rows = tomllib.loads((Path(__file__).parent / "data" / "stand_ins.toml").read_text(encoding="utf-8"))
    return [StandIn(**row) for row in rows["stand_in"]]


def stand_in_for(material: str | None) -> StandIn | None:
    return next((row for row in _table() if row.material == material), None)


def materials_needed(materials: Iterable[str | None]) -> list[str]:
    """The materials whose curves a choice may need: these, and their stand-ins."""
    own = set(materials)
    stand_ins = filter(None, map(stand_in_for, own))
    return sorted(filter(None, own | {parse_taxonomy(row.by).material for row in stand_ins}))
