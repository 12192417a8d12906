"""A fragility curve and the study that it comes from."""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise
from typing import Any

from fragcat.schema.labels import Label, implied_labels
from fragcat.schema.licences import UNKNOWN
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass, parse_taxonomy
from fragcat.schema.text import slug

METHODS = ("analytical", "empirical", "hybrid", "expert-opinion", "derived", "unknown")
COMPONENTS = ("building", "non-structural")


def from_moments(mean: float, stddev: float) -> tuple[float, float]:
    """Median and dispersion of a lognormal variable with this arithmetic mean and standard deviation.

    dispersion = sqrt(ln(1 + (stddev / mean)^2)) and median = mean * exp(-dispersion^2 / 2): the inverse of
    `to_moments`. Mean, stddev and median share one unit; the dispersion has none. A mean of zero gives zeros.
    """
    if mean == 0:
        return 0.0, 0.0
    variance = math.log1p((stddev / mean) * (stddev / mean))
    return mean * math.exp(-variance / 2), math.sqrt(variance)


def to_moments(median: float, dispersion: float) -> tuple[float, float]:
    """Arithmetic mean and standard deviation of a lognormal variable.

    mean = median * exp(dispersion^2 / 2) and stddev = mean * sqrt(exp(dispersion^2) - 1), the moments of the
    lognormal distribution. Both are in the median's unit; the dispersion is the standard deviation of the logarithm.
    """
    mean = median * math.exp(dispersion**2 / 2)
    return mean, mean * math.sqrt(math.expm1(dispersion**2))


@dataclass(frozen=True)
class LimitState:
    """Lognormal, with a median and a dispersion; or tabulated, with a probability at each intensity level."""

    name: str
    median: float | None = None
    dispersion: float | None = None
    levels: tuple[float, ...] = ()
    probabilities: tuple[float, ...] = ()

    @property
    def lognormal(self) -> tuple[float, float] | None:
        return None if self.median is None or self.dispersion is None else (self.median, self.dispersion)

    @property
    def midpoint(self) -> float | None:
        """The intensity at which the probability reaches one half; None for a table that never does.

        A table is read linearly between its points, starting from the origin.
        """
        points = [(0.0, 0.0), *zip(self.levels, self.probabilities, strict=True)]
        for (im_below, chance_below), (im_above, chance_above) in pairwise(points):
            if chance_below < 0.5 <= chance_above:
                return im_below + (im_above - im_below) * (0.5 - chance_below) / (chance_above - chance_below)
        return self.median


@dataclass(frozen=True)
class Flag:
    """A doubt about a curve. A blocking one keeps it out of rankings and models."""

    code: str
    message: str
    blocking: bool = False

    @property
    def note(self) -> Note:
        return Note(self.code.replace("-", "_"), self.message)


@lru_cache(maxsize=4096)
def _first_word(authors: str) -> str:
    return next((word for word in slug(authors).split("_") if len(word) > 1), "")


@dataclass(frozen=True)
class Study:
    id: str
    authors: str = ""
    year: int | None = None
    title: str = ""
    publication: str = ""
    doi: str = ""
    url: str = ""
    licence: str = UNKNOWN
    credit: str = ""  # the collection that passed the curves on, where its licence asks for credit
    places: tuple[str, ...] = ()
    earthquakes: tuple[str, ...] = ()  # whose damage the curves were fitted to
    labels: dict[str, Label] = field(default_factory=dict)

    @property
    def short(self) -> str:
        return f"{self.authors or 'Unknown authors'} {self.year or '(no year)'}"

    @property
    def citation(self) -> str:
        link = f"https://doi.org/{self.doi}" if self.doi else self.url
        return ". ".join(part.rstrip(".") for part in (self.short, self.title, self.publication, link) if part)

    @property
    def first_author(self) -> str:
        return _first_word(self.authors)

    @property
    def work(self) -> str:
        """Equal for curves that are not independent evidence, whichever collection they came through."""
        return f"{self.first_author}{self.year or ''}" if self.first_author else self.id


@dataclass(frozen=True)
class Curve:
    """The limit states of one building class in one measure, in g, cm/s or m."""

    id: str
    name: str
    taxonomy: str
    im: Measure
    limit_states: tuple[LimitState, ...]
    study: Study
    collection: str = "user"
    damage_scale: str = ""
    method: str = "unknown"
    component: str = "building"
    im_min: float | None = None
    im_max: float | None = None
    no_damage_limit: float | None = None
    form_of: str | None = None  # the authors' preferred form, where this is the same curve in another measure
    places: tuple[str, ...] = ()  # in place of the study's
    labels: dict[str, Label] = field(default_factory=dict)  # over the study's
    flags: tuple[Flag, ...] = ()
    notes: str = ""
    published: dict[str, Any] = field(default_factory=dict)  # the source's own unit, form and values
    derivation: dict[str, Any] = field(default_factory=dict)  # parents, method, settings and seed
    # What a catalogue knows about its copy:
    revision: int = field(default=0, compare=False)
    digest: str = field(default="", compare=False)
    same_as: str | None = field(default=None, compare=False)  # shared by all copies of one curve

    @property
    def building(self) -> BuildingClass:
        return parse_taxonomy(self.taxonomy)

    @property
    def state_names(self) -> tuple[str, ...]:
        return tuple(state.name for state in self.limit_states)

    @property
    def tabulated(self) -> bool:
        return any(state.levels for state in self.limit_states)

    @property
    def blocked(self) -> bool:
        return any(flag.blocking for flag in self.flags)

    @property
    def stated_labels(self) -> dict[str, Label]:
        return self.study.labels | self.labels

    @property
    def all_labels(self) -> dict[str, Label]:
        """With those that its method implies. A fit has none implied, since it got only those that it earned."""
        if self.derivation or any(flag.code == "unearned" for flag in self.flags):
            return self.stated_labels
        return implied_labels(self.method) | self.stated_labels

    @property
    def applies_to(self) -> tuple[str, ...]:
        return self.places or self.study.places
