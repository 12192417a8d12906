"""The Hazus occupancy of an asset, from its column or its class. The reading of broad uses is ours."""

import re
from collections.abc import Collection

from fragcat.schema.hazus import hazus_to_gem
from fragcat.schema.taxonomy import parse_taxonomy

DWELLING = "RES1"
USES = {
    "RESIDENTIAL": "RES",
    "COMMERCIAL": "COM",
    "INDUSTRIAL": "IND",
    "AGRICULTURAL": "AGR",
    "RELIGIOUS": "REL",
    "GOVERNMENT": "GOV",
    "EDUCATION": "EDU",
}
_CODE = re.compile(rf"({'|'.join(USES.values())}):?0?(\d*)[A-F]?")


def class_occupancy(taxonomy: str) -> str:
    """The code in a class. GEM numbers the subtypes of a use unlike Hazus, so of a GEM string only the use counts."""
    hazus_class = hazus_to_gem(taxonomy)
    for token, _ in parse_taxonomy(taxonomy).tokens:
        code = _CODE.fullmatch(token)
        if code:
            return code[1] + code[2] if hazus_class else code[1]
    return ""


def hazus_occupancy(cell: str, taxonomy: str, known: Collection[str]) -> str | None:
    """A broad use, such as COM, is taken as the first of Hazus's classes for it."""
    own = class_occupancy(taxonomy)
    code = _CODE.fullmatch(USES.get(cell.upper(), cell.upper()))
    stated = code[1] + code[2] if code else own
    if own.startswith(stated):  # the class may be the more specific
        stated = own
    return next((name for name in (stated, f"{stated[:3]}1") if name in known), None)
