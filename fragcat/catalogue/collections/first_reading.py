"""GEM's 2016 entries as releases read them before they read design from names and comments. Old locks name those."""

from dataclasses import replace

from fragcat.schema.curve import Curve
from fragcat.schema.records import curve_record, digest

COLLECTION = "gem-2016"
CODE_LEVEL, USE_CASE = "code_level_in_words", "use_case"  # the keys of `Curve.published` that hold what was added


def first_reading(curve: Curve) -> Curve:
    published = dict(curve.published)
    level, use_case = published.pop(CODE_LEVEL, ""), published.pop(USE_CASE, "")
    if not level and not use_case:
        return curve
    earlier = replace(curve, published=published, notes=curve.notes.removesuffix(use_case).strip())
    if level:
        flags = tuple(flag for flag in curve.flags if flag.code != "read-taxonomy")
        earlier = replace(earlier, taxonomy=curve.taxonomy.removesuffix(f"/{level}"), flags=flags)
    return replace(earlier, digest=digest(curve_record(earlier)))
