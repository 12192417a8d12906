"""The shaking and the retrofit that a visitor asks for. Each field is read as a number or a name, never as a file."""

import re
from collections.abc import Collection, Mapping
from typing import Any

from fragcat.errors import InvalidInput, excerpt
from fragcat.risk.retrofit.changes import Change
from fragcat.risk.retrofit.plan import Cost
from fragcat.schema.measures import parse_measure
from fragcat.shaking.earthquake import SETTINGS, Earthquake

Typed = Mapping[str, str]
EARTHQUAKE, LEVEL, SHAKEMAP, HAZARD = "earthquake", "level", "shakemap", "hazard"
KINDS = {
    EARTHQUAKE: "A magnitude and epicentre",
    SHAKEMAP: "A ShakeMap",
    LEVEL: "One level everywhere",
    HAZARD: "A hazard map or curve, for an average year",
}
MEASURES = ("PGA", "SA(0.3)", "SA(1.0)", "PGV", "MMI", "EMS98")
UNITS = ("g", "%g", "m/s2", "cm/s2", "cm/s")
RETROFITS = {
    "MUR=MCF": "Confine unreinforced masonry",
    "CR+CDN=CR+CDH;CR+CDL=CR+CDH": "Bring concrete of no or low code to a high code",
    "MUR=MCF;CR+CDN=CR+CDH;CR+CDL=CR+CDH": "Do both",
}
_LEVEL = re.compile(r"(\d+\.?\d*|\.\d+)|[IVX]{1,4}", re.ASCII)
_NUMBER = re.compile(r"[-+]?\d{1,4}([.,]\d{1,20})?", re.ASCII)


def choices() -> dict[str, list[tuple[str, str]]]:
    """The options of the form's menus."""
    units = {name: parse_measure(name).unit for name in MEASURES}
    return {
        "kinds": list(KINDS.items()),
        "settings": [(name, setting.words.capitalize()) for name, setting in SETTINGS.items()],
        "levels": [(name, f"{name}, in {unit}" if unit else name) for name, unit in units.items()],
        "measures": [(name, name) for name in MEASURES],
        "units": [(name, name) for name in UNITS],
        "retrofits": list(RETROFITS.items()),
    }


def chosen(typed: Typed, name: str, known: Collection[str], default: str = "") -> str:
    text = typed.get(name) or default
    if text != default and text not in known:
        raise InvalidInput(f"{excerpt(text)} is not in the form's list; choose from it.", name)
    return text


def level_of(typed: Typed, name: str, measure: str) -> str:
    """As `PGA=0.3`."""
    if not _LEVEL.fullmatch(typed.get(name, "")):
        raise InvalidInput(f"Give the level of {measure} as a number with a decimal point.", name)
    return f"{measure}={typed[name]}"


def _number(typed: Typed, name: str, example: str) -> float:
    text = typed.get(name, "").replace("\u2212", "-")
    if not _NUMBER.fullmatch(text):
        raise InvalidInput(f"Give the {name} as a number, such as {example}.", name)
    return float(text.replace(",", "."))


def _earthquake(typed: Typed) -> dict[str, Any]:
    magnitude = _number(typed, "magnitude", "6.1")
    lon, lat = _number(typed, "longitude", "-1.68"), _number(typed, "latitude", "37.70")
    depth = _number(typed, "depth", "10") if typed.get("depth") else None
    vs30 = _number(typed, "vs30", "400") if typed.get("vs30") else None
    setting = chosen(typed, "setting", SETTINGS) or None
    Earthquake(magnitude, lon, lat, depth, setting, vs30=vs30)  # refused now, and not after a wait
    numbers = [number for number in (magnitude, lon, lat, depth) if number is not None]
    return {"earthquake": ",".join(map(str, numbers)), "setting": setting, "vs30": vs30}


def shaking_options(typed: Typed, kind: str, file: str) -> dict[str, Any]:
    """Those of `assess`. `file` is the upload's place in the job's folder."""
    if kind == EARTHQUAKE:
        return _earthquake(typed)
    if kind == LEVEL:
        return {"ground_motion": level_of(typed, "level", chosen(typed, "measure", MEASURES, "PGA"))}
    if kind == SHAKEMAP:
        return {"ground_motion": file, "median_only": bool(typed.get("median_only"))}
    im, unit = chosen(typed, "hazard_measure", MEASURES), chosen(typed, "hazard_unit", UNITS)
    return {"hazard": file, "im": im or None, "unit": unit or None}


def retrofit_options(typed: Typed) -> dict[str, Any]:
    texts = f"{typed.get('retrofit', '')};{typed.get('own_retrofit', '')}".split(";")
    changes = [Change.read(text.strip()).text for text in texts if text.strip()]
    cost = typed.get("retrofit_cost") or None
    if cost:
        Cost.read(cost)
    if cost and not changes:
        raise InvalidInput("There is a cost but no retrofit; choose one, or empty the cost.", "retrofit")
    return {"retrofit": changes or None, "retrofit_cost": cost}
