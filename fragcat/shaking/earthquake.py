"""An earthquake that is known by its magnitude and epicentre alone, and its check at the door."""

import re
from dataclasses import dataclass

from fragcat.errors import InvalidInput, excerpt, within
from fragcat.reading.numerals import parse_number

CRUST, INTERFACE, SLAB = "crust", "interface", "slab"
MECHANISMS = {"strike-slip": "SS", "normal": "NS", "reverse": "RS"}  # with pygmm's codes
LARGEST, LARGEST_NORMAL = 8.5, 7.0  # magnitudes, as pygmm states them
MOSTLY_SUBDUCTION = 8.0  # ours: from this magnitude, the setting is not assumed
FARTHEST_KM = 300.0
SOFTEST, HARDEST = 150.0, 1500.0  # Vs30, in m/s
FORM = "write M,LON,LAT or M,LON,LAT,DEPTH, as in 6.3,-1.70,37.68; with decimal commas, part them by semicolons"


@dataclass(frozen=True)
class Setting:
    """The least magnitude and the depths are ours. The tables of distance start at magnitude 4."""

    words: str
    model: str
    least_magnitude: float
    depths_km: tuple[float, float]


SETTINGS = {
    CRUST: Setting("in active shallow crust", "Boore et al. 2014", 4.0, (0, 40)),
    INTERFACE: Setting("on a subduction interface", "Abrahamson et al. 2016", 6.0, (5, 70)),
    SLAB: Setting("within a subducting slab", "Abrahamson et al. 2016", 5.0, (30, 250)),
}


@dataclass(frozen=True)
class Earthquake:
    magnitude: float  # moment magnitude
    lon: float
    lat: float
    depth_km: float | None = None
    setting: str | None = None  # None is taken as the crust
    mechanism: str | None = None
    vs30: float | None = None  # in m/s, wherever the exposure states none

    def __post_init__(self) -> None:
        for name, given, known in (("setting", self.setting, SETTINGS), ("mechanism", self.mechanism, MECHANISMS)):
            if given is not None and given not in known:
                raise InvalidInput(f"{name} is {excerpt(given)}; choose {', '.join(known)}.", name)
        if not (-180 <= self.lon <= 360 and -90 <= self.lat <= 90):
            raise InvalidInput(
                f"The epicentre has longitude {self.lon:g} and latitude {self.lat:g}, which is no place; {FORM}.",
                "earthquake",
            )
        if self.vs30 is not None:
            within(self.vs30, "vs30", SOFTEST, HARDEST)
        self._check_magnitude()
        self._check_depth()
        if self.mechanism and not self.is_crustal:
            raise InvalidInput("The model of subduction takes no mechanism; drop --mechanism.", "mechanism")

    @property
    def is_crustal(self) -> bool:
        return self.setting in (None, CRUST)

    @property
    def tectonics(self) -> Setting:
        return SETTINGS[self.setting or CRUST]

    def _check_magnitude(self) -> None:
        least = self.tectonics.least_magnitude
        if not least <= self.magnitude <= LARGEST:
            raise InvalidInput(
                f"The magnitude is {self.magnitude:g}, but the model for earthquakes {self.tectonics.words} covers "
                f"{least:g} to {LARGEST:g}. Correct it (it comes first: M,LON,LAT), or give a ShakeMap with --ground-motion.",
                "earthquake",
            )
        if self.mechanism == "normal" and self.magnitude > LARGEST_NORMAL:
            raise InvalidInput(
                f"The model covers normal faults up to magnitude {LARGEST_NORMAL:g}; drop --mechanism.", "mechanism"
            )
        if self.magnitude >= MOSTLY_SUBDUCTION and not self.setting:
            raise InvalidInput(
                f"Most earthquakes of magnitude {self.magnitude:g} are of subduction; give --setting {', '.join(SETTINGS)}.",
                "setting",
            )

    def _check_depth(self) -> None:
        least, most = self.tectonics.depths_km
        if self.depth_km is None and not self.is_crustal:
            raise InvalidInput(
                "An earthquake of subduction needs its depth in km; write M,LON,LAT,DEPTH.", "earthquake"
            )
        if self.depth_km is not None and not least <= self.depth_km <= most:
            raise InvalidInput(
                f"The depth is {self.depth_km:g} km, but earthquakes {self.tectonics.words} are modelled from {least:g} to "
                f"{most:g} km. Correct it, or choose another --setting: {', '.join(SETTINGS)}.",
                "earthquake",
            )

    def __str__(self) -> str:
        depth = "" if self.depth_km is None else f", {self.depth_km:g} km deep"
        return f"magnitude {self.magnitude:g} at lon {self.lon:g}, lat {self.lat:g}{depth}"


def read_earthquake(
    text: str, setting: str | None = None, mechanism: str | None = None, vs30: float | None = None
) -> Earthquake:
    """From `M,LON,LAT[,DEPTH]`."""
    bare = re.sub(r"(?i)^\s*mw?\s*|\s*km\s*$", "", text)
    parts = [part.strip().replace(",", ".") for part in bare.split(";" if ";" in bare else ",")]
    try:
        magnitude, lon, lat, *depth = (parse_number(part, "earthquake") for part in parts)
        (depth_km,) = depth if depth else (None,)
    except (InvalidInput, ValueError):
        raise InvalidInput(f"earthquake is {excerpt(text)}; {FORM}.", "earthquake") from None
    return Earthquake(magnitude, lon, lat, depth_km, setting and setting.lower(), mechanism and mechanism.lower(), vs30)
