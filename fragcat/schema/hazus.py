"""Hazus class names, such as `C1L`, `LF.C1.L.MC` or `COM1-PC2L/H:2-LC`, as GEM taxonomy."""

import csv
import re
from functools import cache
from pathlib import Path

CODE_LEVELS = {
    "PC": "CDN",
    "LC": "CDL",
    "MC": "CDM",
    "HC": "CDH",
    "LS": "CDL",
    "MS": "CDM",
    "HS": "CDH",
    "VC": "CDH",
    "SC": "CDH",
}

_NAME = re.compile(
    r"(?:(?:LF|STR)\.)?(?:(?P<use>[A-Z]{3}\d{1,2}[A-F]?)[-_])?"
    r"(?P<type>W[1-4]|S[1-5]|C[1-3]|PC[12]|RM[12]|URM|MH)(?:[-._ ]?(?P<rise>[LMH]))?"
    r"(?:/(?P<height>H[A-Z]*:[\d,+-]+?))?"
    rf"(?:[-._/ ](?P<code>{'|'.join(CODE_LEVELS)}))?"
)


@cache
def hazus_classes() -> dict[str, dict[str, str]]:
    with (Path(__file__).parent / "data" / "hazus_classes.csv").open(encoding="utf-8", newline="") as stream:
        return {row["type"]: row for row in csv.DictReader(stream)}


def hazus_to_gem(name: str) -> str | None:
    """The GEM taxonomy of a Hazus name, or None when it is no such name."""
    match = _NAME.fullmatch(name.strip().upper())
    if not match:
        return None
    exact = hazus_classes().get(match["type"] + (match["rise"] or ""))
    row = exact or hazus_classes().get(match["type"] + "L") or hazus_classes()[match["type"]]
    parts = row["taxonomy"].split("/")
    if match["height"] or not exact:
        rise = {"L": "HBET:1,3", "M": "HBET:4,7", "H": "HBET:8-"}.get(match["rise"], "")
        parts = [part for part in parts if not part.startswith("H")] + [match["height"] or rise]
    if match["code"]:
        parts.insert(2, CODE_LEVELS[match["code"]])
    return "/".join(filter(None, [*parts, match["use"]]))
