"""Whether two taxonomy strings are spellings of one class: the same codes, with the same values."""

import re

from fragcat.schema import limits
from fragcat.schema.hazus import hazus_to_gem
from fragcat.schema.taxonomy import BuildingClass, glossary, parse_taxonomy

Codes = tuple[tuple[str, str], ...]
_SUBTYPE = re.compile(r"([A-Z]+):?(\d{1,2}[A-F]?)")
_IN_WORDS = re.compile(r"\d+( to \d+| or more)? storeys?|designed for .*")  # meanings that hold the whole value


def _beyond_its_meaning(token: str, meaning: str) -> str:
    """What a token says that its meaning in words does not: a year, a subtype, that a height is approximate."""
    if token in glossary() and meaning.endswith(glossary()[token].meaning):
        return ""
    if _IN_WORDS.fullmatch(meaning):
        return "approximate" if token.startswith("HAPP") else ""
    subtype = _SUBTYPE.fullmatch(token)
    if not subtype:
        return token
    return "" if subtype[2] == "99" and subtype[1] in glossary() else subtype[1] + subtype[2]


def codes_of(building: BuildingClass) -> Codes:
    """All that a class states. The order counts only where it carries meaning: in a mix, or with two directions."""
    stated = [(token, meaning) for token, meaning in building.tokens if meaning != "unknown"]
    codes = [(meaning, _beyond_its_meaning(token, meaning)) for token, meaning in stated]
    ordered = building.mixed or building.notes or any(token in ("DX", "DY", "MIX", "HYB") for token, _ in stated)
    return tuple(codes if ordered else sorted(codes))


def class_key(taxonomy: str) -> Codes | str:
    """Equal for two spellings of one class. A string that is not understood in full is equal only to itself."""
    if len(taxonomy) > limits.TAXONOMY_CHARACTERS:
        return taxonomy
    if hazus_to_gem(taxonomy):  # several Hazus classes share one GEM string
        joined = re.sub(r"[-._ ](?=[LMH](?![A-Z:]))", "", taxonomy.strip().upper())  # C1-M is C1M
        return re.sub(r"[-._/ ](?=[A-Z])", "-", joined)
    building = parse_taxonomy(taxonomy)
    return codes_of(building) if building.material and not building.unknown else taxonomy
