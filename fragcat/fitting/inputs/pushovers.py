"""The reader of pushovers: a capacity spectrum, or a roof displacement and a base shear, in any usual unit."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.fitting.inputs import table_kinds
from fragcat.fitting.inputs.unit_columns import ANY_SA, title_of, top_cells, without_units_row
from fragcat.reading import units
from fragcat.reading.tabular import Table, read_table
from fragcat.schema.measures import GRAVITY, Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats

_ROOF = r"(?:roof|top|control[ _]?(?:node|point))"
TITLES = {
    "sd_m": r"sd|spectral[ _]?disp(?:lacement|l)?",
    "displacement_m": rf"(?:{_ROOF}[ _]?)?disp(?:lacement|l)?|[du][ _]?{_ROOF}",
    "sa_g": r"sa|spectral[ _]?acc(?:eleration|el)?",
    "shear_kn": r"(?:base[ _]?)?shear(?:[ _]?force)?|base[ _]?force|v[ _]?b(?:ase)?",
}
KILONEWTONS = {
    "n": 0.001,
    "dan": 0.01,
    "kn": 1.0,
    "mn": 1000.0,
    "kgf": GRAVITY / 1000,
    "tf": GRAVITY,
    "tonf": GRAVITY,
    "lb": 0.0044482216,
    "lbf": 0.0044482216,
    "kip": 4.4482216,
    "kips": 4.4482216,
}
ANY_SD = Measure("SD", (1.0,))


def _title_match(name: str, title: str) -> re.Match[str] | None:
    """The group that matches is the unit: anything in brackets, a last word, or a stored unit with no gap."""
    return re.fullmatch(
        rf"(?:{TITLES[name]})\.?(?:[ _]*[(\[](.+)[)\]]|[ _-]+(?:in )?([\w%/^²]+)|(m|g|kn))?", title, re.I
    )


@dataclass(frozen=True)
class _Pushover:
    table: Table
    units_row: dict[str, str]

    def _factor(self, name: str, unit: str) -> float:
        where = f"{self.table.layout.source}, column {excerpt(title_of(self.table, name))}"
        if name != "shear_kn":
            return units.stored_factor(ANY_SA if name == "sa_g" else ANY_SD, unit, where=where)
        if unit.lower() not in KILONEWTONS:
            raise InvalidInput(f"{where}: {excerpt(unit)} is no known force; write kN, N, MN, tf or kip.", "unit")
        return KILONEWTONS[unit.lower()]

    def column(self, name: str) -> Floats:
        """In m, g or kN."""
        title, source = title_of(self.table, name), self.table.layout.source
        match = _title_match(name, title)
        in_title = (match[1] or match[2] or match[3]) if match else units.split_unit(title)[1]
        factors = [self._factor(name, unit) for unit in (in_title, self.units_row.get(title)) if unit]
        if not factors and name != "sa_g":
            assumed = "kN" if name == "shear_kn" else "m"
            warn(
                Note(
                    "unit_assumed",
                    f"{source}: {title} states no unit, so it is taken as {assumed}; state one, as {title} ({assumed}).",
                    1,
                )
            )
        if factors and not np.allclose(factors, factors[0]):
            raise InvalidInput(f"{source}: {title} and the row below it state two units; correct one.", "unit")
        return self.table.numbers(name, least=0) * (factors[0] if factors else 1.0)

    def displacement(self, name: str) -> Floats:
        metres = self.column(name)
        self.table.require(metres <= 5, name, "give metres, or state the unit in the title, such as (mm)")
        self.table.require(np.diff(metres, prepend=-1) > 0, name, "displacements must rise")
        return metres


def _read(path: Path) -> _Pushover:
    cells = top_cells(path)
    aliases = {name: [cell for cell in cells if _title_match(name, cell)] for name in TITLES}
    has_only_roof = aliases["displacement_m"] and not aliases["sd_m"]
    along = "displacement_m" if has_only_roof else "sd_m"
    table = read_table(path, (along,), aliases)
    return _Pushover(*without_units_row(table, title_of(table, along)))


def _spectral_displacement(pushover: _Pushover, gamma: float | None) -> Floats:
    table, source = pushover.table, pushover.table.layout.source
    if "sd_m" in table:
        sd_m = pushover.displacement("sd_m")
        if gamma and "displacement_m" in table and "sa_g" not in table:
            implied = pushover.displacement("displacement_m")[-1] / max(sd_m[-1], 1e-9)
            if not np.isclose(implied, gamma, rtol=0.05):
                raise InvalidInput(
                    f"{source}: its displacement is {implied:.3g} times its Sd, but --gamma is {gamma:g}; correct one.",
                    "gamma",
                )
        return sd_m
    metres, title = pushover.displacement("displacement_m"), title_of(table, "displacement_m")
    if gamma:
        return metres / gamma
    if re.search(_ROOF, title, re.I):
        raise InvalidInput(f"{source}: {title} is not spectral; give --gamma to turn it into Sd.", "gamma")
    warn(Note("displacement_as_sd", f"{source}: {title} is taken as Sd; if it is the roof's, give --gamma.", 1))
    return metres


def _capacity_spectrum(pushover: _Pushover, gamma: float | None, mass_t: float | None) -> tuple[Floats, Floats]:
    table, source = pushover.table, pushover.table.layout.source
    if "sa_g" in table or "shear_kn" not in table:
        sd_m, sa_g = _spectral_displacement(pushover, gamma), pushover.column("sa_g")
        table.require(sa_g <= 20, "sa_g", "give it in g, or state the unit in the title, such as Sa (cm/s2)")
        if mass_t or (gamma and "sd_m" in table):
            unused = "--gamma and --mass are" if "sd_m" in table else "--mass is"
            warn(Note("options_not_used", f"{source} gives Sa itself, so {unused} not used."))
        return sd_m, sa_g
    if not (gamma and mass_t):
        raise InvalidInput(
            f"{source} gives base shear; give --gamma and --mass to turn it into a capacity spectrum.", "gamma"
        )
    return _spectral_displacement(pushover, gamma), pushover.column("shear_kn") / (gamma * mass_t * GRAVITY)


def read_capacity_spectrum(path: Path, gamma: float | None, mass_t: float | None) -> tuple[Floats, Floats]:
    """Sd in m and Sa in g. Columns that are spectral already are taken as they are.

    From a roof displacement D in m and a base shear V in kN, Sd = D / Γ and Sa = V / (Γ m* g), where Γ is the first
    mode's participation factor and m* the sum of mass times mode shape, in tonnes (EN 1998-1, Annex B).
    """
    for name, value in (("gamma", gamma), ("mass", mass_t)):
        if value is not None and not 0 < value < np.inf:
            raise InvalidInput(f"{name} is {value:g}; give a number above zero.", name)
    try:
        return _capacity_spectrum(_read(path), gamma, mass_t)
    except InvalidInput:
        table_kinds.refuse_other_kind(path, "pushover")
        raise
