"""Intensity measures and their units."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from fragcat.errors import InvalidInput, excerpt

GRAVITY = 9.80665  # m/s²

# The unit that values are stored in, and the Select.FC category.
KINDS = {
    "PGA": ("g", "peak"),
    "PGV": ("cm/s", "peak"),
    "PGD": ("m", "peak"),
    "SA": ("g", "spectral"),
    "SD": ("m", "spectral"),
    "AvgSA": ("g", "advanced"),
    "MMI": ("", "macroseismic"),
    "EMS98": ("", "macroseismic"),
    "MCS": ("", "macroseismic"),
}
_SPELLINGS = {kind.lower(): kind for kind in KINDS} | {"ems": "EMS98", "saavg": "AvgSA", "psa": "SA"}

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "inch": 0.0254, "ft": 0.3048}
_UNITS = {
    "g": ("g", 1.0),
    **dict.fromkeys(("%g", "g%", "%", "pctg", "percentg", "%ofg", "percentofg"), ("g", 0.01)),
    **dict.fromkeys(("mg", "millig"), ("g", 0.001)),
    **dict.fromkeys(("gal", "gals"), ("g", 0.01 / GRAVITY)),
    **dict.fromkeys(("cms", "kine"), ("cm/s", 1.0)),
    **{name: ("m", metres) for name, metres in _LENGTHS.items()},
    **{f"{name}{per}s": ("cm/s", metres * 100) for name, metres in _LENGTHS.items() for per in "/p"},
    **{f"{name}{per}s2": ("g", metres / GRAVITY) for name, metres in _LENGTHS.items() for per in "/p"},
    **dict.fromkeys(("", "-", "none", "unitless", "degree", "degrees", "romannumbers", "intensity"), ("", 1.0)),
}


@dataclass(frozen=True)
class Measure:
    """An intensity measure. `periods_s` holds one period, or for AvgSA none, one, or the ends of its range."""

    kind: str
    periods_s: tuple[float, ...] = ()

    def __str__(self) -> str:
        """OpenQuake's normal form, such as `SA(1.0)`."""
        return f"{self.kind}({'-'.join(map(repr, self.periods_s))})" if self.periods_s else self.kind

    @property
    def unit(self) -> str:
        return KINDS[self.kind][0]

    @property
    def category(self) -> str:
        return KINDS[self.kind][1]

    @property
    def title(self) -> str:
        return f"{self} [{self.unit}]" if self.unit else str(self)

    def matches(self, other: "Measure") -> bool:
        """Averages over unstated periods are never taken as equal."""
        return self == other and (self.kind != "AvgSA" or bool(self.periods_s))


def _period(text: str, digits: str, is_short: bool, in_brackets: bool) -> float:
    """In seconds. Digits that have lost their point are refused, unless it is clear where it stood."""
    if "." in digits or len(digits) == 1 or (in_brackets and digits[0] != "0"):
        return round(float(digits), 4)
    if not in_brackets and (digits[0] == "0" or (is_short and len(digits) == 2)):
        return round(float(f"{digits[0]}.{digits[1:]}"), 4)
    raise InvalidInput(
        f"{excerpt(text)} could mean several periods; write the seconds with a point, as in SA(0.3) or SA(1.0).",
        "im",
        code="ambiguous_period",
    )


def parse_measure(text: str) -> Measure:
    """Read `PGA`, `Sa(0.3s)`, `SA_0.3`, `AvgSA(0.1-1.8)`, `EMS-98` and the like.

    Digits with no point or brackets are as in ShakeMaps: `sa03` is SA(0.3), and `sa10` is SA(1.0).
    """
    plain = re.sub(r"\s+", "", text.lower()).replace("ems-98", "ems98").replace("sa_avg", "avgsa").replace(",", ".")
    number = r"(\d{1,3}\.?\d{0,17}|\.\d{1,17})s?"
    match = re.fullmatch(rf"(ems98|[a-z]+)(?:[(_]?(?:t=)?{number}(?:-{number})?\)?|\(t1?\))?", plain, re.ASCII)
    if not match or match[1] not in _SPELLINGS:
        raise InvalidInput(
            f"{excerpt(text)} is no intensity measure; write PGA, PGV, PGD, SA(0.3), SD(1.0), AvgSA(0.2-1.5), MMI, "
            "EMS98 or MCS.",
            "im",
        )
    kind = _SPELLINGS[match[1]]
    is_short = bool(re.fullmatch(r"[a-z]+_?\d+", plain))
    periods = tuple(_period(text, digits, is_short, "(" in plain) for digits in match.groups()[1:] if digits)
    if kind in ("SA", "SD") and len(periods) != 1:
        raise InvalidInput(f"{kind} needs one period in seconds; write it as {kind}(0.3).", "im")
    if periods and kind not in ("SA", "SD", "AvgSA"):
        raise InvalidInput(f"{kind} takes no period; write {kind} alone.", "im")
    if 0 in periods or list(periods) != sorted(set(periods)):
        raise InvalidInput(f"{excerpt(text)}: periods must be above zero and rise; at period zero, write PGA.", "im")
    return Measure(kind, periods)


def parse_measures(given: str | Sequence[str]) -> tuple[Measure, ...]:
    """A list such as `PGA,SA(0.3)`."""
    text = given if isinstance(given, str) else ",".join(given)
    parts = [part for part in re.split(r"[,;](?![^(]*\))|(?<=[A-Za-z)])\s+(?=[A-Za-z])", text) if part.strip()]
    if not parts:
        raise InvalidInput("No intensity measure was given; write for example PGA or PGA,SA(0.3).", "im")
    return tuple(dict.fromkeys(parse_measure(part) for part in parts))


def _plain_unit(unit: str) -> str:
    plain = re.sub(r"[\s^*·]", "", unit.lower()).replace("²", "2").replace("⁻", "-").replace("−", "-").replace("¹", "1")
    plain = re.sub(r"_per_|_(?=s)", "/", plain.replace("sec", "s")).replace("/s/s", "/s2").replace("/s_s", "/s2")
    return re.sub(r"(?<=m)(?:\.?s-2|s2|/?ss)$", "/s2", re.sub(r"\.?s-1$", "/s", plain))


def is_unit(text: str) -> bool:
    """Whether `unit_factor` knows this spelling."""
    return _plain_unit(text) in _UNITS


def unit_factor(measure: Measure, unit: str) -> float | None:
    """What turns a value in `unit` into the stored unit; None when the unit measures something else.

    stored value = factor * value. Accelerations are stored in g (standard gravity, 9.80665 m/s²), velocities in
    cm/s and displacements in m.
    """
    plain = _plain_unit(unit)
    if not measure.unit and plain in _SPELLINGS:
        return 1.0
    if plain not in _UNITS:
        raise InvalidInput(f"{excerpt(unit)} is no known unit; write g, m/s2, cm/s2, cm/s, m/s, m, cm or mm.", "unit")
    if not plain and measure.unit:
        raise InvalidInput(f"{measure} needs a unit; write for example {measure.unit}.", "unit")
    stored, factor = _UNITS[plain]
    return factor if stored == measure.unit else None
