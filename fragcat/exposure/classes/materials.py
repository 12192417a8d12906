"""From a material in words to GEM taxonomy. A phrase that is partly unknown, or contradicts itself, gives no class."""

from collections import defaultdict
from functools import cache, lru_cache
from typing import NamedTuple

from fragcat.exposure.classes.vocabulary import is_unstated, meanings, phrases, plain
from fragcat.schema import limits
from fragcat.schema.hazus import hazus_to_gem
from fragcat.schema.taxonomy import glossary, parse_taxonomy

UNSTATED, UNKNOWN = "unstated", "unknown"  # an empty cell, and words that are not understood
KINDS = (UNSTATED, "masonry", "stone", "adobe", "concrete", "confined", "reinforced", "earth", "steel", "wood")
NO_MATERIAL = "no material is stated"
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
)
_SYSTEMS = {"masonry": {"LWAL"}, "earth": {"LWAL"}, "wood": {"frame", "LFM", "LFINF", "LFBR", "LPB", "LWAL"}}
_KIND_BY_CODE = {"MUR": "masonry", "M": "masonry", "MCF": "confined", "MR": "reinforced", "CR": "concrete"}
Terms = dict[str, set[str]]  # by attribute


class Meaning(NamedTuple):
    taxonomy: str  # empty where there is none
    note: str = ""  # what was assumed, or why there is no class


@cache
def _dictionary() -> dict[str, tuple[str, str]]:
    entries = dict.fromkeys(phrases("fillers"), ("filler", ""))
    for attribute in ("material", "short", "reinforcement", "technology", "system"):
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
    return terms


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
        return f"not known: {', '.join(sorted(terms[UNKNOWN]))}"
    if not terms["material"]:
        return NO_MATERIAL
    for attribute, values in terms.items():
        if len(values) > 1:
            return f"more than one {attribute}"
    if not terms["system"] <= _SYSTEMS.get(min(terms["material"]), terms["system"]):
        return "the system does not fit the material"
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
    parts = ["+".join([code, *terms["technology"]]), system.taxonomy]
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
    if building.system or not stated.taxonomy:
        return Meaning(code)
    return Meaning(f"{code}/{stated.taxonomy}", stated.note)


@lru_cache(maxsize=4096)
def meaning_of(material: str, system: str = "") -> Meaning:
    """The class of a cell of material, together with the cell of structural system if the table has one."""
    material, system = ("" if is_unstated(text) else text for text in (material, system))
    if len(material) + len(system) > limits.TAXONOMY_CHARACTERS:
        return Meaning("", "too long for a material")
    code = gem_code(material)
    if code and not _of_terms(_terms(material)).taxonomy:
        return _code_with_system(code, system) if system else Meaning(code)
    return _of_terms(_terms(f"{material} {system}"))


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
