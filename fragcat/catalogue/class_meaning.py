"""How the catalogue reads a building class, code by code."""

from dataclasses import dataclass

from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import OPEN, BuildingClass, parse_taxonomy


@dataclass(frozen=True)
class Token:
    code: str
    meaning: str


@dataclass(frozen=True)
class Meaning:
    """A building class in words."""

    description: str
    tokens: list[Token]
    unknown_tokens: list[str]

    @staticmethod
    def of(building: BuildingClass) -> "Meaning":
        return Meaning(building.description, [Token(*token) for token in building.tokens], list(building.unknown))


@dataclass(frozen=True)
class ClassMeaning(Meaning):
    """An attribute that the class does not state is None, and so is `storeys_max` of a range with no top."""

    taxonomy: str
    storeys_min: int | None
    storeys_max: int | None
    material: str | None
    technology: str | None
    system: str | None
    ductility: str | None
    code_level: str | None
    lateral_force: float | None
    regularity: str | None
    floor: str | None
    roof: str | None
    notes: list[str]
    resistance: str | None = None


def class_meaning(taxonomy: str) -> ClassMeaning:
    building = parse_taxonomy(taxonomy)
    lowest, highest = building.storeys or (None, None)
    notes = list(building.problems)
    if not building.material:
        notes.append(Note("no_material", "It states no material, so no curve matches it.", 1))
    return ClassMeaning(
        **vars(Meaning.of(building)),
        taxonomy=taxonomy,
        storeys_min=lowest,
        storeys_max=None if highest == OPEN else highest,
        material=building.material,
        technology=building.technology,
        system=building.system,
        ductility=building.ductility,
        code_level=building.code_level,
        lateral_force=building.lateral_force,
        regularity=building.regularity,
        floor=building.floor,
        roof=building.roof,
        notes=notes,
        resistance=building.resistance,
    )
