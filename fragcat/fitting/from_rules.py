"""Fits by Risk-UE's rules: from a capacity curve, or from a vulnerability index."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from fragcat.errors import within
from fragcat.fitting.inputs.pushovers import read_capacity_spectrum
from fragcat.fitting.methods import capacity, macroseismic
from fragcat.fitting.methods.capacity import Bilinear
from fragcat.fitting.run import FitRun, source
from fragcat.reading.inputs import located
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

PUSHOVER = {  # kept for programs that import it; the reader knows these titles and more
    "sd_m": ["sd", "displacement_m", "displacement"],
    "sa_g": ["sa"],
    "shear_kn": ["base_shear_kn", "base_shear"],
}
INDEX_UNCERTAINTY = 0.1  # our choice, for an index that comes without a typology's range


@dataclass(frozen=True)
class CapacityRun:
    run: FitRun
    bilinear: Bilinear
    pushover: tuple[Floats, Floats] | None = None  # Sd in m and Sa in g


def read_pushover(path: Path, gamma: float | None, mass_t: float | None) -> tuple[Floats, Floats]:
    """The capacity spectrum: Sd in m and Sa in g."""
    return read_capacity_spectrum(path, gamma, mass_t)


def _unit_doubts(bilinear: Bilinear) -> list[str]:
    """The limits are ours; they lie beyond ordinary buildings, to catch a wrong unit."""
    if 0.02 <= bilinear.period_s <= 6 and 0.005 <= bilinear.ay_g <= 2.5 and bilinear.du_m <= 1.5:
        return []
    return [
        Note(
            "unusual_capacity",
            f"Few buildings yield at {bilinear.ay_g:.3g} g, fail at {bilinear.du_m:.3g} m and have a period of "
            f"{bilinear.period_s:.3g} s. Check the units of displacement, force or acceleration, and mass (tonnes).",
            1,
        )
    ]


def bilinear_run(bilinear: Bilinear, uncertainty: float, seed: int) -> CapacityRun:
    fit = capacity.fit_capacity(bilinear, uncertainty, seed)
    period_s = max(round(bilinear.period_s, 3), 0.001)
    run = FitRun([fit], Measure("SD", (period_s,)), {"uncertainty": uncertainty, "seed": seed}, _unit_doubts(bilinear))
    return CapacityRun(run, bilinear)


def pushover_run(
    file: str | PathLike[str], gamma: float | None, mass_t: float | None, uncertainty: float, seed: int
) -> CapacityRun:
    pushover = read_pushover(Path(file), gamma, mass_t)
    with located(file):
        bilinear = capacity.idealise(*pushover)
    run = bilinear_run(bilinear, uncertainty, seed).run
    settings = {**run.settings, **source(file), "gamma": gamma, "mass": mass_t}
    return CapacityRun(replace(run, settings=settings), bilinear, pushover)


def index_run(
    *, index: float | None, typology: str | None, modifier: float, ductility: float, uncertainty: float | None
) -> FitRun:
    """V = the index, or the typology's most probable one, plus the modifier. `uncertainty` replaces its range."""
    taxonomy = ""
    if typology:
        published = macroseismic.typologies()[macroseismic.typology_key(typology)]
        low, best, high = published["indices"][1:4]
        taxonomy = published.get("taxonomy", "")
    else:
        best = index or 0
        low, high = best - INDEX_UNCERTAINTY, best + INDEX_UNCERTAINTY
    if uncertainty is not None:
        within(uncertainty, "uncertainty", 0, 0.5)
        low, high = best - uncertainty, best + uncertainty
    within(best + modifier, "index", *macroseismic.INDEX_RANGE)
    fit = macroseismic.fit_index(best + modifier, low + modifier, high + modifier, ductility)
    settings = {"index": best, "typology": typology, "modifier": modifier, "ductility": ductility}
    return FitRun([replace(fit, taxonomy=taxonomy)], Measure("EMS98"), settings)
