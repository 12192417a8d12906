"""`FROM=TO`: the matching part of a class is changed, and the rest is kept. The rules are ours."""

from collections.abc import Sequence
from dataclasses import dataclass

from fragcat.errors import InvalidInput, excerpt
from fragcat.schema.taxonomy import BuildingClass, glossary, parse_taxonomy, rewritten
from fragcat.schema.traits import DESIGNS, design_of

ATTRIBUTES = (
    "material_code",
    "technology_code",
    "mortar",
    "system",
    "code_level",
    "ductility",
    "resistance",
    "storeys",
)
FORCE, OTHER = "lateral_force", "other"
OF_THE_MATERIAL = ("technology_code", "mortar")
FORM = 'write FROM=TO, as in "MUR=MCF", "CDN=CDH" or, to remove a soft storey, "SOS="'


@dataclass(frozen=True)
class Part:
    """One code of a class. Two spellings of it have one meaning."""

    code: str
    meaning: str

    @property
    def attribute(self) -> str:
        if self.meaning.startswith("designed for"):  # it may be a bare number, which means nothing alone
            return FORCE
        alone = parse_taxonomy(f"H99/{self.code}")
        return next((name for name in (*ATTRIBUTES, "floor", "roof") if getattr(alone, name)), OTHER)


def _parts(building: BuildingClass) -> list[Part]:
    """A frame's infill is no part of its structure."""
    return [Part(*token) for token in building.tokens if not token[1].startswith("infill of")]


def _side(text: str, whole: str) -> BuildingClass:
    """Codes, or their meanings in the glossary's words."""
    by_meaning = {code.meaning.lower(): name for name, code in reversed(glossary().items())}
    building = parse_taxonomy("+".join(by_meaning.get(part.strip().lower(), part) for part in text.split("+")))
    if building.partly_understood:
        problem = building.problems[0].replace(" and plays no part in the ranking", "")
        raise InvalidInput(f"retrofit is {excerpt(whole)}: {problem} `fragcat taxonomy` explains codes.", "retrofit")
    return building


@dataclass(frozen=True)
class Change:
    text: str
    before: BuildingClass
    after: BuildingClass

    @classmethod
    def read(cls, text: str) -> "Change":
        if text.count("=") != 1:
            raise InvalidInput(f"retrofit is {excerpt(text)}; {FORM}.", "retrofit")
        before, after = (_side(side, text) for side in text.split("="))
        if not before.tokens:
            raise InvalidInput(f"retrofit is {excerpt(text)}, which names nothing to change; {FORM}.", "retrofit")
        return cls(text, before, after)

    def matches(self, taxonomy: str) -> bool:
        stated = {part.meaning for part in _parts(parse_taxonomy(taxonomy))}
        return all(part.meaning in stated for part in _parts(self.before))

    def _gives_way(self, part: Part, building: BuildingClass) -> bool:
        """Whether it is matched, or cannot stand beside the new codes. A class is no better than its weakest design."""
        if part.meaning in [each.meaning for each in _parts(self.before)]:
            return True
        design = design_of(self.after)
        if design and (part.attribute == FORCE or (part.code in DESIGNS and DESIGNS[part.code].high < design.low)):
            return True
        if building.mixed and part.attribute in ("material_code", *OF_THE_MATERIAL):
            return False
        if part.attribute in OF_THE_MATERIAL and self.after.material not in (None, building.material):
            return True
        return part.attribute != OTHER and part.attribute in [each.attribute for each in _parts(self.after)]

    def applied(self, taxonomy: str) -> str:
        """Each new code takes the place of the one of its kind, or else of the first that goes."""
        building = parse_taxonomy(taxonomy)
        going = [part for part in _parts(building) if self._gives_way(part, building)]
        places: dict[str, list[str]] = {part.code: [] for part in going}
        for new in _parts(self.after):
            alike = [part for part in going if part.attribute == new.attribute]
            places[(alike or going)[0].code].append(new.code)
        return rewritten(taxonomy, {code: "+".join(new) for code, new in places.items()})


def retrofitted(taxonomy: str, changes: Sequence[Change]) -> tuple[str, list[Change]]:
    """The new class, and the changes that made it. The most specific goes first, and none acts on another's result."""
    changed, used = taxonomy, []
    for change in sorted(changes, key=lambda each: -len(each.before.tokens)):
        if change.matches(taxonomy) and change.matches(changed):
            changed = change.applied(changed)
            used.append(change)
    return changed, used
