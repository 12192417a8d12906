"""What the title of a column in a printed table says: `DS1 median`, `Slight θ (g)`, `β`, `μ_ln PGA`."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import lru_cache

from fragcat.schema.measures import is_unit
from fragcat.schema.text import slug

# MU and SIGMA leave open what they hold; the others do not.
MEDIAN, LOG, MU, DISPERSION, SIGMA = "median", "log", "mu", "dispersion", "sigma"
CENTRES, SPREADS = (MEDIAN, LOG, MU), (DISPERSION, SIGMA)

_GREEK = {"θ": "theta", "β": "beta", "μ": "mu", "σ": "sigma", "λ": "lambda", "ζ": "zeta"}
_WORDS = {
    **dict.fromkeys(("theta", "median", "medians", "mediana", "xm"), MEDIAN),
    **dict.fromkeys(("mu", "mean", "means", "lambda"), MU),
    **dict.fromkeys(("beta", "zeta", "dispersion", "dispersions", "dispersione"), DISPERSION),
    **dict.fromkeys(("sigma", "stddev", "stdev", "std", "sd"), SIGMA),
}
_NATURAL_LOG = {"ln", "lnim"}
_ANY_LOG = {"log", "logarithmic", "logarithm"}
_FILLERS = {"lognormal", "value", "values", "of", "in", "im", "tot", "capacity", "intensity"}
_FOR_ALL_STATES = ("total", "all", "common")
_ANY_STATE = re.compile(r"(for_)?(all_)?((damage_|limit_)?states?|ds)")
_MEASURE = re.compile(
    r"(?<![a-z])(pg[avd]|mmi|mcs|(?:avg)?s[ad] ?\((?:t ?= ?)?[\d.,-]+ ?s?\)|sa_?\d+\.\d+s?|p?sa_?\d\d)(?![a-z\d])",
    re.IGNORECASE,
)
_BRACKET = re.compile(r"[(\[]([^()\[\]]+)[)\]]")
_LAST_WORD = re.compile(r"[\s_,]([^\s_,]+)$")


@dataclass(frozen=True)
class Heading:
    """Each part is empty where the title does not give it. `state` is whatever is left of the title."""

    parameter: str = ""
    state: str = ""
    measure: str = ""
    unit: str = ""

    def under(self, upper: "Heading") -> "Heading":
        """With what the cell above it adds."""
        return Heading(
            self.parameter or upper.parameter,
            self.state or upper.state,
            self.measure or upper.measure,
            self.unit or upper.unit,
        )


def _without_unit(title: str) -> tuple[str, str]:
    for written in (*_BRACKET.finditer(title), *_LAST_WORD.finditer(title)):
        unit = written[1].strip()
        if (is_unit(unit) and unit.lower() not in ("in", "intensity")) or written[0] in ("(in)", "[in]"):
            return title[: written.start()] + " " + title[written.end() :], unit.strip("-")
    return title, ""


def _words(title: str) -> list[str]:
    title = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", title).lower()  # medianSlight
    for letter, name in _GREEK.items():
        title = title.replace(letter, f" {name} ")
    title = re.sub(r"(?:standard|std?)[\W_]*dev(?:iations?)?", " sigma ", title)
    title = re.sub(r"log[\W_]normal", "lognormal", title)
    title = re.sub(r"(theta|beta|median|mean|sigma|mu)(?=\d)", r"\1 ", title)
    return [word for word in slug(title).split("_") if word]


def _parameter(words: list[str]) -> str:
    """Of `mean` and `median` together, as in `mean (θ)`, neither is believed."""
    named = {_WORDS[word] for word in words if word in _WORDS}
    natural_log, any_log = _NATURAL_LOG.intersection(words), _ANY_LOG.intersection(words)
    if named.intersection(CENTRES):
        if natural_log:
            return LOG
        return MU if any_log or "mean" in words or MEDIAN not in named else MEDIAN
    if DISPERSION in named or (named and (natural_log or any_log or "lognormal" in words)):
        return DISPERSION
    return SIGMA if named else ""


@lru_cache(maxsize=4096)
def read_heading(title: str) -> Heading:
    plain = unicodedata.normalize("NFKC", title[:200]).strip()
    measure = _MEASURE.search(plain)
    plain, unit = _without_unit(_MEASURE.sub(" ", plain))
    words = _words(plain)
    parameter = _parameter(words)
    left = [word for word in words if word not in {*_WORDS, *_NATURAL_LOG, *_ANY_LOG, *_FILLERS}]
    if parameter in CENTRES and "sd" in words:  # the state of significant damage, or a displacement
        left.append("sd")
    heading = Heading(parameter, "_".join(left), measure[1] if measure else "", unit)
    if _ANY_STATE.fullmatch(heading.state) or (parameter in SPREADS and heading.state in _FOR_ALL_STATES):
        return replace(heading, state="")
    return heading
