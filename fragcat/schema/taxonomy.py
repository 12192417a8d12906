"""GEM building taxonomy as people really write it. Tokens are told by what they are, not by where they stand."""

import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from fragcat.errors import InvalidInput, excerpt
from fragcat.schema import limits
from fragcat.schema.hazus import hazus_to_gem
from fragcat.schema.notes import Note

OPEN = 999  # the upper bound of a range such as "8 storeys or more"
MORTARS = ("MON", "MOM", "MOL", "MOCL", "MOC")  # weakest first
HEIGHT_CLASSES = {"low": (1, 3), "mid": (4, 7), "high": (8, OPEN)}

_STOREYS = (
    # A hyphen stands for the colon before a range (HBET-1;2) or an exact count (HEX-2). Elsewhere it means "up to".
    r"(?:(?:HBET|H)-(?=\d{1,3}[;,]\d)|HBET-(?=\d{1,3}-\d)|(?:HEX|HAPP)-|(?:HBET|HEX|HAPP|BET|H)[:_ ]{0,2})"
    r"(?:(?P<sign>[<>-])(?P<bound>\d{1,3})|(?P<first>\d{1,3})(?:(?:[,;] ?|[-_])(?P<second>\d{1,3})|(?P<open>[-+](?![A-Z]))|)"
    r")(?![\dA-Z.])"
)
_TOKEN = re.compile(
    r"(?P<skip>H99(?!\d))"
    rf"|(?P<storeys>{_STOREYS})"
    r"|(?P<head>[A-Z]+)\((?P<inside>(?:[^()]|\([^()]*\))*)\)"
    r"|[A-Z]+:[<>]?[\d.]*(?:[-,][\d.]*)?(?<=[\d,-])(?![\dA-Z.])"
    r"|[^/+_\-;,\s]+",
    re.ASCII,
)
_FORCE = re.compile(r"LFC:?(\d{1,2}(?:\.\d+)?)", re.ASCII)
_BARE_FORCE = re.compile(r"(?:LFC:?)?(\d{1,2}(?:\.\d+)?)", re.ASCII)
_DIRECTIONS = ("DX", "DY", "D99", "PF", "OF")  # all that may stand before the material


class Code(NamedTuple):
    attribute: str
    family: str
    meaning: str


@dataclass(frozen=True)
class BuildingClass:
    """The attributes that tell classes apart; None is unknown. Two spellings of one class are equal."""

    material: str | None = None  # concrete, masonry, steel, wood, earth, informal, ...
    material_code: str | None = None
    technology: str | None = None
    technology_code: str | None = None
    system: str | None = None
    ductility: str | None = None
    code_level: str | None = None
    lateral_force: float | None = None  # design coefficient, per cent of weight
    storeys: tuple[int, int] | None = None
    regularity: str | None = None
    floor: str | None = None
    roof: str | None = None
    tokens: tuple[tuple[str, str], ...] = field(default=(), compare=False)  # each with its meaning
    unknown: tuple[str, ...] = field(default=(), compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    mixed: bool = False  # of several materials; `material` is the first of them
    mortar: str | None = None
    special_use: str | None = None  # EDU or HEA: schools and hospitals are built unlike other buildings
    resistance: str | None = None  # ERN to ERS
    soft_storey: bool = False
    partly_understood: bool = False  # it has codes that are unknown, or that gave way to earlier ones

    @property
    def height_classes(self) -> frozenset[str]:
        return _height_classes(self.storeys)

    @property
    def description(self) -> str:
        return ", ".join(dict.fromkeys(meaning for _, meaning in self.tokens if meaning != "unknown"))

    @property
    def problems(self) -> list[str]:
        """What a user should hear about the string: tokens not understood, with likely fixes, and choices made."""
        messages: list[str] = [
            Note("unknown_code", f"{token[:40]} is no taxonomy code and plays no part in the ranking{_hint(token)}", 1)
            for token in self.unknown[:10]
        ]
        if len(self.unknown) > 10:
            messages.append(Note("unknown_code", f"{len(self.unknown) - 10} more tokens are no taxonomy codes.", 1))
        return [*messages, *self.notes]


def _hint(token: str) -> str:
    """The end of the sentence about an unknown token: the code that was likely meant, or a full stop."""
    height = re.fullmatch(r"H[A-Z]*:(.*)", token)
    if height:
        is_count = height[1].isdigit() and int(height[1][:3]) > 0
        spelling = f"HEX:{height[1]}" if is_count else "HEX:2 or HBET:1,3"
        return f"; did you mean {spelling}?"
    close = [code for code in difflib.get_close_matches(token, glossary(), 5, 0.6) if len(code) > 1]
    close.sort(key=lambda code: sorted(code) != sorted(token))  # swapped letters first
    return f"; did you mean {close[0]}?" if close else "."


@cache
def _height_classes(storeys: tuple[int, int] | None) -> frozenset[str]:
    return frozenset(
        name for name, (low, high) in HEIGHT_CLASSES.items() if storeys and storeys[0] <= high and storeys[1] >= low
    )


@cache
def _codes_file() -> dict[str, Any]:
    return tomllib.loads((Path(__file__).parent / "data" / "taxonomy_codes.toml").read_text(encoding="utf-8"))


@cache
def glossary() -> dict[str, Code]:
    codes: dict[str, Code] = {}
    for attribute, table in _codes_file().items():
        if attribute in ("pattern", "implies"):
            continue
        for key, value in table.items():
            members = value if isinstance(value, dict) else {key: value}
            codes |= {code: Code(attribute, key, meaning) for code, meaning in members.items()}
    return codes


@lru_cache(maxsize=4096)
def _look_up(token: str) -> Code | None:
    if token in glossary():
        return glossary()[token]
    for pattern, meaning in _codes_file()["pattern"].items():
        if re.fullmatch(pattern, token):
            return Code("detail", "", meaning)
    irregularity = re.fullmatch(r"IR[PV][PS]:(\w+)", token)
    if irregularity:
        return glossary().get(irregularity[1])
    subtype = re.fullmatch(r"([A-Z]+?):?(\d{1,2}[A-F]?|O)", token)
    code = glossary().get(subtype[1]) if subtype else None
    return code if code and code.attribute in ("floor", "roof", "occupancy") else None


def storeys_in_words(storeys: tuple[int, int]) -> str:
    low, high = storeys
    if low == high:
        return "1 storey" if low == 1 else f"{low} storeys"
    return f"{low} or more storeys" if high == OPEN else f"{low} to {high} storeys"


def _storeys(match: re.Match[str]) -> tuple[int, int] | None:
    if match["sign"]:
        bound = int(match["bound"])
        low, high = {">": (bound + 1, OPEN), "<": (1, bound - 1), "-": (1, bound)}[match["sign"]]
    else:
        first = int(match["first"])
        second = OPEN if match["open"] else int(match["second"] or first)
        low, high = sorted((first, second))
    low = max(low, 1)
    return (low, high) if high >= low else None


class _Reading:
    """The state of one pass over a string. The first value given for an attribute holds."""

    def __init__(self) -> None:
        self.values: dict[str, Any] = {}
        self.tokens: list[tuple[str, str]] = []
        self.unknown: list[str] = []
        self.notes: list[str] = []
        self.second_material = False

    def set(self, attribute: str, value: Any, token: str) -> None:
        if self.values.setdefault(attribute, value) != value and not attribute.endswith("_code"):
            self.notes.append(
                Note(
                    "conflicting_codes",
                    f"{token} gives a second {attribute.replace('_', ' ')}; the first one is used.",
                    1,
                )
            )

    def read(self, text: str) -> None:
        for match in _TOKEN.finditer(text):
            storeys = _storeys(match) if match["storeys"] else None
            if storeys:
                self.set("storeys", storeys, match[0])
                self.tokens.append((match[0], storeys_in_words(storeys)))
            elif match["head"]:
                self.group(match["head"], match["inside"])
            else:
                self.token(match[0])

    def group(self, head: str, inside: str) -> None:
        """A code with arguments: `HYB(MUR;W)`, `LFINF(MUR+CBH)`, `IRI(SOS)`."""
        if head in ("MIX", "HYB", "MDD", "MDV", "LDD", "LHV", "LH"):
            self.tokens.append((head, "a mix"))
            self.read(inside)
        elif head in ("LFINF", "LFLSINF"):
            self.token(head)
            infill = _Reading()
            infill.read(inside)
            self.tokens += [(token, f"infill of {meaning}") for token, meaning in infill.tokens]
            self.unknown += infill.unknown
        else:
            self.token(head)
            self.read(inside)

    def is_rise(self, token: str) -> bool:
        """Whether a bare M is the mid-rise of a label such as `RC1-M` or `T4-M`, and not masonry."""
        after_a_label = self.unknown or "roof" in self.values
        return token == "M" and "material" not in self.values and bool(after_a_label)

    def token(self, token: str) -> None:
        values = self.values
        # ESRM20 writes the lateral force coefficient bare, after the code level or the height.
        may_be_bare = values.get("material") == "concrete" and ("code_level" in values or "storeys" in values)
        force = (_BARE_FORCE if may_be_bare else _FORCE).fullmatch(token)
        if force:
            self.set("lateral_force", float(force[1]), token)
            self.tokens.append((token, f"designed for {float(force[1]):g} % of its weight"))
            return
        if all(name in _DIRECTIONS for name, _ in self.tokens):
            if token in ("MIX", "HYB"):
                self.tokens.append((token, "mixed materials"))
                return
            if token == "RC":  # anywhere later, a concrete roof
                token = "CR"
        code = _look_up(token)
        if code is None or self.is_rise(token):
            self.unknown.append(token)
            return
        self.tokens.append((token, code.meaning))
        if code == glossary()["SOS"]:
            values["soft_storey"] = True
        if code.attribute == "material":
            self.second_material = values.get("material", code.family) != code.family
            if self.second_material:
                values["mixed"] = True
        if code.attribute in ("material", "technology"):
            if code.attribute == "material" or not self.second_material:
                self.set(code.attribute, code.family, token)
                self.set(f"{code.attribute}_code", token.removesuffix("99"), token)
        elif code.attribute == "occupancy" and code.family in ("EDU", "HEA"):
            values.setdefault("special_use", code.family)
        elif token in MORTARS:
            values.setdefault("mortar", token)
        elif code.attribute not in ("detail", "occupancy"):
            self.set(code.attribute, code.family, token)


@lru_cache(maxsize=65536)
def parse_taxonomy(text: str) -> BuildingClass:
    """Read any spelling of a class. Tokens that are not understood are kept in `unknown`."""
    if len(text) > limits.TAXONOMY_CHARACTERS:
        raise InvalidInput(
            f"The taxonomy has {len(text):,} characters and the limit is {limits.TAXONOMY_CHARACTERS:,}; "
            "give one class.",
            "taxonomy",
        )
    reading = _Reading()
    reading.read(hazus_to_gem(text) or text.upper().replace("_,_", "/"))
    names = {name for name, _ in reading.tokens}
    for material, technologies in _codes_file()["implies"].items():
        if names.intersection(technologies):
            reading.values.setdefault("material", material)
    if reading.values.get("material") == "other" and names & {"RES5", "RES:5"}:  # version 2's mobile home
        reading.values |= {"material": "mobile", "material_code": "MOB"}
    return BuildingClass(
        **reading.values,
        tokens=tuple(reading.tokens),
        unknown=tuple(dict.fromkeys(reading.unknown)),
        notes=tuple(dict.fromkeys(reading.notes)),
        partly_understood=bool(reading.unknown or reading.notes),
    )


def rewritten(taxonomy: str, codes: Mapping[str, str]) -> str:
    """With each of these tokens replaced, or removed for an empty text. A frame's infill stays, or goes with the frame."""

    def replaced(match: re.Match[str]) -> str:
        head = match["head"]
        if not head:
            return codes.get("CR" if match[0] == "RC" and not match.start() else match[0], match[0])
        if head in ("LFINF", "LFLSINF"):
            return match[0] if codes.get(head, head) == head else codes[head]
        inside, head = rewritten(match["inside"], codes), codes.get(head, head)
        return f"{head}({inside})" if head and inside else head or inside

    text = _TOKEN.sub(replaced, hazus_to_gem(taxonomy) or taxonomy.upper())
    return re.sub(r"[/+]{2,}", lambda marks: "/" if "/" in marks[0] else "+", text).strip("/+")


def class_in_question(taxonomy: str) -> BuildingClass:
    building = parse_taxonomy(taxonomy)
    if not building.material:
        raise InvalidInput(
            f"{excerpt(taxonomy)} states no material, so no curve can be matched to it; start it with one, as in "
            f"MUR/LWAL/HEX:2 or CR/LFINF+CDL/H:4. {' '.join(building.problems)}".strip(),
            "taxonomy",
        )
    return building


def choices(attribute: str) -> Iterator[tuple[str, str]]:
    """Each distinct code of an attribute, with its meaning."""
    return (
        (name, code.meaning) for name, code in glossary().items() if code.attribute == attribute and "9" not in name
    )
