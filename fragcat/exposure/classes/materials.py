"""From a material in words to GEM taxonomy. A phrase that is partly unknown, or contradicts itself, gives no class."""

import difflib
import re
from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from fragcat.exposure.classes.spans import height_code, storeys_of, take_storeys
from fragcat.exposure.classes.vocabulary import categories, is_unstated, meanings, phrases, plain
from fragcat.schema import limits
from fragcat.schema.hazus import hazus_to_gem
from fragcat.schema.taxonomy import MORTARS, glossary, parse_taxonomy

UNSTATED, UNKNOWN = "unstated", "unknown"  # an empty cell, and words that are not understood
KINDS = (UNSTATED, "masonry", "stone", "adobe", "concrete", "confined", "reinforced", "earth", "steel", "wood")
NO_MATERIAL = "no material is stated"
SEVERAL = "several: "  # starts a list, parted by &, of the materials that one building has
ATTRIBUTES = ("material", "short", "reinforcement", "technology", "mortar", "system", "design", "rise")
LONGEST_ENTRY = 6  # words

# By material, and then by what the words say of reinforcement. What is taken where they say nothing is our choice.
_CODES = {
    "concrete": {"": "CR", "reinforced": "CR", "unreinforced": "CU"},
    "masonry": {"": "MUR", "unreinforced": "MUR", "reinforced": "MR", "confined": "MCF"},
    "earth": {"": "EU", "unreinforced": "EU", "reinforced": "ER"},
    "steel": {"": "S"},
    "wood": {"": "W"},
}
_ASSUMED = {"CR": "taken as reinforced", "MUR": "taken as unreinforced", "EU": "taken as unreinforced"}
# The first term of each pair says less than the second, and gives way to it.
_REFINED = (
    *(("ST", code) for code in ("STRUB", "STDRE")),
    *(("CL", code) for code in ("CLBRS", "CLBRH")),
    *(("frame", code) for code in ("LFM", "LFINF", "LFBR", "LDUAL")),
    ("LFM", "LFINF"),
    ("mud", "MOM"),
    *(("DUC", code) for code in ("DUM", "DUH")),
)
_WEAKEST_FIRST = ("earth", "masonry", "concrete", "steel", "wood")  # timber beside another is mostly its floors
_ALTERNATIVES = re.compile(r"(?i)[,/]| (?:or|o|u|ou) ")
_SYSTEMS = {"masonry": {"LWAL"}, "earth": {"LWAL"}, "wood": {"frame", "LFM", "LFINF", "LFBR", "LPB", "LWAL"}}
_KIND_BY_CODE = {"MUR": "masonry", "M": "masonry", "MCF": "confined", "MR": "reinforced", "CR": "concrete"}
Terms = dict[str, set[str]]  # by attribute


class Meaning(NamedTuple):
    taxonomy: str  # empty where there is none
    note: str = ""  # what was assumed, or why there is no class


@cache
def _dictionary() -> dict[str, tuple[str, str]]:
    entries = dict.fromkeys(phrases("fillers"), ("filler", ""))
    for attribute in ATTRIBUTES:
        entries.update({phrase: (attribute, value) for phrase, value in meanings(attribute).items()})
    return entries


def _terms(text: str) -> Terms:
    terms: Terms = defaultdict(set)
    words = plain(text).split()
    while words:
        starts = (words[:length] for length in range(LONGEST_ENTRY, 0, -1))
        entry = next((start for start in starts if " ".join(start) in _dictionary()), words[:1])
        attribute, value = _dictionary().get(" ".join(entry), (UNKNOWN, words[0]))
        words = words[len(entry) :]
        if attribute == "short":
            words = value.split() + words
        elif attribute != "filler":
            terms[attribute].add(value)
    for values in terms.values():
        values -= {general for general, particular in _REFINED if particular in values}
    terms["material"] |= {str(parse_taxonomy(code).material) for code in terms["technology"]}
    if "block" in terms["material"]:
        terms["material"] = terms["material"] - {"block"} | {"masonry"}
        if terms["technology"]:  # beside brick or stone, it is a second kind of unit
            terms["technology"].add("CB")
    if "mud" in terms["mortar"]:
        _place_mud(terms)
    return terms


def _place_mud(terms: Terms) -> None:
    """Mud is the mortar of masonry, the daub on cane or timber, or else the wall itself."""
    terms["mortar"].remove("mud")
    if terms["material"] == {"masonry"}:
        terms["mortar"].add("MOM")
    elif terms["material"] == {"wood"} and terms["technology"] & {"WBB", "WWD"}:
        terms["technology"] = {"WWD"}
    else:
        terms["material"].add("earth")


@lru_cache(maxsize=4096)
def _with_nearest(word: str) -> str:
    """An unknown word, and the known ones that it is most like. They are offered, never taken."""
    if len(word) < 4 or not word.isalpha():
        return word
    known = [entry for entry, (attribute, _) in _dictionary().items() if attribute != "filler"]
    close = difflib.get_close_matches(word, known, n=2, cutoff=0.8)
    return f"{word} (did you mean {' or '.join(close)}?)" if close else word


def _system(terms: Terms, material: str | None) -> Meaning:
    """A steel frame may be braced, and a timber frame is often a wall, so a mere frame says nothing of those."""
    system = min(terms["system"], default="")
    if system != "frame":
        return Meaning(system)
    return (
        Meaning("LFM", "frame taken as a moment frame (LFM), though with masonry infill it is LFINF")
        if material == "concrete"
        else Meaning("")
    )


def _objection(terms: Terms) -> str:
    if terms[UNKNOWN]:
        return f"not known: {', '.join(map(_with_nearest, sorted(terms[UNKNOWN])))}"
    if not terms["material"]:
        return NO_MATERIAL
    for attribute, values in terms.items():
        if len(values) > 1:
            return f"more than one {attribute}"
    if not terms["system"] <= _SYSTEMS.get(min(terms["material"]), terms["system"]):
        return "the system does not fit the material"
    if terms["mortar"] and terms["material"] != {"masonry"}:
        return "only masonry has mortar"
    return ""


def _of_terms(terms: Terms) -> Meaning:
    objection = _objection(terms)
    if objection:
        return Meaning("", objection)
    material, reinforcement = min(terms["material"]), min(terms["reinforcement"], default="")
    code = _CODES[material].get(reinforcement)
    if not code:
        return Meaning("", f"{reinforcement} does not fit {material}")
    system = _system(terms, material)
    heights = [height_code(span) for span in map(storeys_of, terms["rise"]) if span]
    parts = [
        "+".join([code, *terms["technology"], *terms["mortar"]]),
        "+".join(filter(None, [system.taxonomy, *terms["design"]])),
        *heights,
    ]
    notes = ["" if reinforcement else _ASSUMED.get(code, ""), system.note]
    return Meaning("/".join(filter(None, parts)), "; ".join(filter(None, notes)))


def gem_code(text: str) -> str:
    """The text, if it is a whole GEM class, or the class of a Hazus name. Otherwise empty.

    Of lone letters only S and W count: M may be madera, and C or E a town's own code.
    """
    if len(text) > limits.TAXONOMY_CHARACTERS or (len(text) == 1 and text not in "SW"):
        return ""
    if " " in text.replace(", ", ",") or not (text.isupper() or "/" in text or "+" in text):
        return ""
    building = parse_taxonomy(text)
    return (hazus_to_gem(text) or text) if building.material and not building.unknown else ""


def _code_with_system(code: str, system: str) -> Meaning:
    terms = _terms(system)
    if system in glossary() and glossary()[system].attribute == "system":
        terms = defaultdict(set, system={system})
    building = parse_taxonomy(code)
    terms["material"].add(str(building.material))
    stated = _system(terms, building.material)
    agreeing = {building.system, *(general for general, particular in _REFINED if particular == building.system)}
    if building.system and terms["system"] - agreeing:
        return Meaning("", "more than one system")
    objection = _objection(terms)
    if objection:
        return Meaning("", objection)
    design = set() if building.ductility or building.code_level else terms["design"]
    added = "+".join(filter(None, ["" if building.system else stated.taxonomy, *design]))
    return Meaning(f"{code}/{added}" if added else code, "" if building.system else stated.note)


def _of_alternatives(text: str) -> Meaning | None:
    """What all of a list such as `brick or block` have in common. Earth is never pooled with stronger walls."""
    parts = [_of_terms(_terms(part)) for part in _ALTERNATIVES.split(text)]
    buildings = [parse_taxonomy(part.taxonomy) for part in parts]
    codes = {"EU" if each.technology == "adobe" else each.material_code for each in buildings}
    code = codes.pop()
    if len(parts) < 2 or codes or not code:
        return None
    notes = [part.note for part in parts if part.note in _ASSUMED.values()]
    return Meaning(code, "; ".join(dict.fromkeys(["one of several, taken as what they have in common", *notes])))


def _weakness(meaning: Meaning) -> tuple[int, bool, int, bool, bool, str]:
    building = parse_taxonomy(meaning.taxonomy)
    material = "earth" if building.technology == "adobe" else building.material
    return (
        _WEAKEST_FIRST.index(material) if material in _WEAKEST_FIRST else -1,
        building.material_code in ("MR", "MCF"),
        MORTARS.index(building.mortar or "MOL"),
        building.technology != "stone",
        building.code_level != "CDN",
        meaning.taxonomy,
    )


def _of_several(materials: list[str]) -> Meaning:
    """One building of several materials. That the weakest decides is our choice."""
    parts = [meaning_of(material) for material in materials]
    unknown = next((part for part in parts if not part.taxonomy), None)
    if unknown:
        return unknown
    parts.sort(key=_weakness)
    walls = parse_taxonomy(parts[0].taxonomy)
    frame = next((part for part in parts if parse_taxonomy(part.taxonomy).material_code == "CR"), None)
    is_infill = walls.material_code == "MUR" and walls.technology not in ("stone", "adobe") and walls.mortar == "MOC"
    if frame and is_infill and not parse_taxonomy(frame.taxonomy).system:
        material, _, design = frame.taxonomy.partition("/")
        taxonomy = "+".join(filter(None, [f"{material}/LFINF", design]))
        return Meaning(taxonomy, "concrete with masonry in cement mortar, taken as an infilled frame")
    return Meaning(
        parts[0].taxonomy, "; ".join(filter(None, ["of several materials, the weakest walls decide", parts[0].note]))
    )


def _of_words(material: str, system: str) -> Meaning:
    meaning = _of_terms(_terms(f"{material} {system}"))
    category = categories().get(plain(material))
    if category and not (system and meaning.taxonomy):
        whole = Meaning(*category)
    else:
        common = None if meaning.taxonomy else _of_alternatives(material)
        if common is None:
            return meaning
        whole = common
    if not system:
        return whole
    with_system = _code_with_system(whole.taxonomy, system)
    return with_system._replace(note=whole.note) if with_system.taxonomy and whole.note else with_system


@lru_cache(maxsize=4096)
def meaning_of(material: str, system: str = "") -> Meaning:
    """The class of a cell of material, together with the cell of structural system if the table has one."""
    material, system = ("" if is_unstated(text) else text for text in (material, system))
    if len(material) + len(system) > limits.TAXONOMY_CHARACTERS:
        return Meaning("", "too long for a material")
    code = gem_code(material)
    if code and not _of_terms(_terms(material)).taxonomy:
        return _code_with_system(code, system) if system else Meaning(code)
    if material.startswith(SEVERAL):
        return _of_several(material.replace(SEVERAL, "").split(" & "))
    material, storeys_text = take_storeys(material)
    if not storeys_text:
        system, storeys_text = take_storeys(system)
    meaning, storeys = _of_words(material, system), storeys_of(storeys_text)
    if not storeys or not meaning.taxonomy:
        return meaning
    if parse_taxonomy(meaning.taxonomy).storeys:
        return Meaning("", "more than one height")
    return meaning._replace(taxonomy=f"{meaning.taxonomy}/{height_code(storeys)}")


@lru_cache(maxsize=4096)
def material_of(text: str) -> str:
    """The one of `KINDS`, which a cadastre's rules name, that words or a GEM code mean; otherwise `UNKNOWN`."""
    if is_unstated(text):
        return UNSTATED
    if len(text) == 1:  # more likely a cadastre's own code
        return UNKNOWN
    building = parse_taxonomy(meaning_of(text).taxonomy)
    if building.mixed or building.technology == "precast":
        return UNKNOWN
    if building.material in ("steel", "wood", "earth"):
        return building.material
    kind = _KIND_BY_CODE.get(building.material_code or "", UNKNOWN)
    if kind == "masonry" and building.technology in ("stone", "adobe"):
        return building.technology
    return kind
