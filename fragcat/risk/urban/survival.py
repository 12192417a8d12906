"""The chance that a town still works, for five limit conditions (Basaglia et al. 2018, section 2.1)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fragcat.fitting.fit import Fit, FittedState
from fragcat.fitting.inputs.tables import flags
from fragcat.fitting.methods import macroseismic
from fragcat.reading.tabular import Preferred, Table
from fragcat.risk.urban import gndt
from fragcat.risk.urban.stock import building_ids
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking.sites import Indices
from fragcat.shaking.totals import numbered

ROLES = ("strategic", "interfering", "critical", "ordinary")
# Equations 13 to 16: the grade at which each role fails; 0 is no part of the system. The paper's D0 is read as any damage.
FAILS_AT = {"ELC": (2, 4, 0, 0), "CLC": (2, 4, 0, 0), "LSLC": (2, 4, 3, 0), "DLC": (1, 3, 2, 3), "OLC": (1, 2, 1, 2)}
INTENSITIES = np.arange(5, 12.01, 0.5)
ALIASES = {
    "id": Preferred(["row", "fid", "building"]),  # a GIS adds fid to any table
    "vulnerability_index": ["iv"],
    "soil_factor": ["fa"],
    "lon": ["longitude"],
    "lat": ["latitude"],
}
SPELLINGS = {"concrete": "rc", "urm": "masonry"}
TAXONOMIES = {"masonry": "MUR/LWAL", "aggregate": "MUR/LWAL/BP2", "rc": "CR"}


def _most_damaging_index(intensity: float, ductility: Floats) -> Floats:
    """The V at which equations 2 and 3 peak: dμD/dV = 0 where tanh((I + 6.25 V - 13.1) / Q) = 1 - Q (7 - I) / 12.5."""
    with np.errstate(divide="ignore"):  # from I = 7 there is no peak, and V is infinite
        argument = np.arctanh(1 - ductility * max(7 - intensity, 0) / 12.5)
    return (ductility * argument + 13.1 - intensity) / 6.25


@dataclass(frozen=True)
class Buildings:
    ids: Sequence[str]
    structures: NDArray[np.str_]
    index: Floats  # Iv, in the direction asked for
    soil_factor: Floats
    roles: Indices
    groups: Indices  # the parallel set of each: one main building, and the redundant ones that stand in for it
    redundant: NDArray[np.bool_]

    def mean_damage(self, intensity: float) -> Floats:
        """The mean damage grade μD, from 0 to 5, at the EMS-98 intensity I.

            μD = 2.5 [1 + tanh((I + 6.25 V - 13.1) / Q)] f      (equation 2)
            f = exp(V/2 · (I - 7)) up to I = 7, and 1 above     (equation 3)

        V is the building's index plus ln(Fa) / 0.602 / 6.25, for the soil factor Fa (equations 18 to 20).
        The ductility Q is 3 for concrete and modern designs, and 2.3 for masonry.
        Below I = 7, f falls as V rises, so μD has a peak in V. Holding V at that peak is our rule.
        """
        soil_modifier = np.log(self.soil_factor) / 0.602 / 6.25
        vulnerability = gndt.macroseismic_index(self.index, self.structures) + soil_modifier
        ductility = np.where(np.isin(self.structures, ("rc", "modern")), 3.0, 2.3)
        vulnerability = np.minimum(vulnerability, _most_damaging_index(intensity, ductility))
        low_intensity_factor = np.exp(vulnerability / 2 * min(intensity - 7, 0))
        return macroseismic.mean_damage(intensity, vulnerability, ductility) * low_intensity_factor

    def exceedance(self, intensity: float) -> Floats:
        return macroseismic.grade_exceedance(self.mean_damage(intensity))


@dataclass(frozen=True)
class Retrofit:
    """What bringing one building to a modern design does to the town's chance of survival."""

    id: str
    role: str
    structure: str
    times: float  # the chance after, over the chance before
    survival_after: float


def _structures(table: Table, given_index: Floats, notes: list[str]) -> NDArray[np.str_]:
    cells = [cell.lower() for cell in table.texts("structure", True)]
    structures = np.array([SPELLINGS.get(cell, cell) for cell in cells], dtype="U40")
    as_modern = np.isin(structures, ("steel", "mixed")) & (given_index <= 1)
    if as_modern.any():
        structures[as_modern] = "modern"
        notes.append(
            Note(
                "taken_as_modern",
                f"{as_modern.sum()} steel or mixed buildings with an index near zero were taken as modern designs.",
                as_modern.mean(),
            )
        )
    table.require(np.isin(structures, gndt.STRUCTURES), "structure", f"write {', '.join(gndt.STRUCTURES)}")
    return structures


def _axis_indices(table: Table, structures: NDArray[np.str_], given_index: Floats) -> tuple[Floats, Floats]:
    """Iv along each building's x and y axes: as the table gives it, or else from the form."""
    by_form = np.isnan(given_index)
    along_x = np.where(by_form, gndt.form_index(table, structures, by_form), given_index)
    along_y = np.where(by_form, gndt.form_index(table, structures, by_form, second=True), given_index)
    given_y = table.numbers("vulnerability_index_y", blank=np.nan, least=0, most=100)
    return along_x, np.where(np.isnan(given_y), along_y, given_y)


def _index_towards(
    table: Table, along_x: Floats, along_y: Floats, direction_deg: float | None, notes: list[str]
) -> Floats:
    if direction_deg is None:
        if (along_x != along_y).any():
            notes.append(
                Note(
                    "weaker_direction",
                    "With no --direction, each building was taken in its weaker direction.",
                    (along_x != along_y).mean(),
                )
            )
        return np.maximum(along_x, along_y)
    orientation = table.numbers("orientation", blank=np.nan, least=-360, most=360)
    usable = (along_x == along_y) | ~np.isnan(orientation)
    table.require(usable, "orientation", "give the angle of the building's x axis in degrees")
    return gndt.on_ellipse(along_x, along_y, direction_deg - np.nan_to_num(orientation))


def _roles(table: Table, notes: list[str]) -> Indices:
    if "role" in table:
        roles = [cell.lower() for cell in table.texts("role")]
    else:
        notes.append(Note("no_roles", "There is no column role, so every building was taken as interfering.", 1))
        roles = ["interfering"] * len(table)
    table.require(np.isin(roles, ROLES), "role", f"write {', '.join(ROLES)}")
    return numbered(np.array(roles).tolist(), {role: number for number, role in enumerate(ROLES)})


def _parallel_sets(table: Table, roles: Indices, redundant: NDArray[np.bool_], notes: list[str]) -> Indices:
    """A redundant building joins the main one of its group and role. Main buildings never share a set.

    Where a group has several main ones, as a district does, nothing says which is backed up, so each stands alone.
    """
    names = [name or row for row, name in enumerate(table.texts("group"))]  # without one, it stands alone
    groups = list(zip(roles.tolist(), names, strict=True))
    mains_by_group = Counter(group for group, spare in zip(groups, redundant, strict=True) if not spare)
    mains = np.array([mains_by_group[group] for group in groups])
    table.require(mains > 0, "group", "a redundant building needs the group and role of a main one")
    shared = mains > 1
    if shared.any():
        notes.append(
            Note(
                "group_not_redundant",
                f"{(shared & ~redundant).sum():,} buildings share a group and a role but are not marked redundant, "
                "so each must survive: a group alone puts none in parallel.",
                (shared & ~redundant).mean(),
            )
        )
    if (shared & redundant).any():
        notes.append(
            Note(
                "redundant_left_out",
                f"{(shared & redundant).sum():,} redundant buildings were left out, since their group has several main "
                "ones of their role. Put each in a group with only the main building that it stands in for.",
                (shared & redundant).mean(),
            )
        )
    return numbered([row if shared[row] else group for row, group in enumerate(groups)], {})


def read_buildings(table: Table, direction_deg: float | None, soil_factor: float) -> tuple[Buildings, list[str]]:
    """The buildings, and notes on what had to be assumed."""
    notes: list[str] = []
    given_index = table.numbers("vulnerability_index", blank=np.nan, least=0, most=100)
    structures = _structures(table, given_index, notes)
    along_x, along_y = _axis_indices(table, structures, given_index)
    index = _index_towards(table, along_x, along_y, direction_deg, notes)
    roles = _roles(table, notes)
    redundant = flags(table, "redundant")
    groups = _parallel_sets(table, roles, redundant, notes)
    ids = building_ids(table)
    soil_factors = table.numbers("soil_factor", blank=soil_factor, least=0.5, most=5, told=True)
    return Buildings(ids, structures, index, soil_factors, roles, groups, redundant), notes


def _failures(town: Buildings, exceeded: Floats, condition: str) -> tuple[Indices, Indices, Floats]:
    """The buildings of the system, the parallel set of each, and the logarithm of its chance of failing."""
    grades = np.array(FAILS_AT[condition])[town.roles]
    if condition == "ELC":  # a plain series of the main buildings (equation 10)
        members = np.flatnonzero((grades > 0) & ~town.redundant)
        sets = np.arange(len(members))
    else:
        has_main = np.isin(town.groups, town.groups[~town.redundant])
        members = np.flatnonzero((grades > 0) & has_main)
        _, sets = np.unique(town.groups[members], return_inverse=True)
    failure = exceeded[members, grades[members] - 1]
    return members, sets, np.log(failure.clip(1e-300, 1 - 1e-16))


def _log_survival(log_failure: NDArray[np.number]) -> Floats:
    """ln(1 - P), from ln P."""
    return np.log(-np.expm1(log_failure))


def survival(town: Buildings, intensity: float) -> dict[str, float | None]:
    """P(survival) = Π_e (1 - Π_j P_ej) for each limit condition, at an EMS-98 intensity (equation 12).

    P_ej is the chance that building j of the parallel set e reaches its grade in FAILS_AT. Failures are independent.
    A condition that no building has a part in has no value.
    """
    exceeded = town.exceedance(intensity)
    chances: dict[str, float | None] = {}
    for condition in FAILS_AT:
        members, sets, log_failures = _failures(town, exceeded, condition)
        if len(members):
            log_set_failures = np.bincount(sets, log_failures)
            chances[condition] = float(np.exp(_log_survival(log_set_failures).sum()))
        else:
            chances[condition] = None
    return chances


def rank_retrofits(town: Buildings, intensity: float, condition: str) -> list[Retrofit]:
    """The retrofits that help, best first. This ranking is ours.

    A retrofit changes one factor of equation 12: times = (1 - P_set · P_after / P_before) / (1 - P_set),
    where P_set is the chance that the building's whole parallel set fails.
    """
    members, sets, log_before = _failures(town, town.exceedance(intensity), condition)
    if not len(members):
        return []
    modern = replace(town, structures=np.full(len(town.ids), "modern"))
    _, _, log_after = _failures(modern, modern.exceedance(intensity), condition)
    log_set_before = np.bincount(sets, log_before)
    log_set_after = np.minimum(log_set_before[sets] - log_before + log_after, -1e-16)
    log_gains = _log_survival(log_set_after) - _log_survival(log_set_before[sets])
    log_survival_now = _log_survival(log_set_before).sum()
    best_first = np.argsort(-log_gains, kind="stable")
    return [
        Retrofit(
            id=town.ids[building],
            role=ROLES[town.roles[building]],
            structure=str(town.structures[building]),
            times=float(np.exp(log_gain)),
            survival_after=float(np.exp(log_survival_now + log_gain)),
        )
        for building, log_gain in zip(members[best_first], log_gains[best_first], strict=True)
        if log_gain > 1e-9
    ]


def fits(town: Buildings) -> list[Fit]:
    """For each kind of structure, the mean damage of its buildings, without their soil. Modern ones have no material."""
    on_rock = replace(town, soil_factor=np.ones(len(town.ids)))
    exceeded = np.array([on_rock.exceedance(intensity) for intensity in macroseismic.INTENSITIES])
    curves = []
    for structure, taxonomy in TAXONOMIES.items():
        rows = town.structures == structure
        if rows.any():
            states = [FittedState(state) for state in macroseismic.grade_states(exceeded[:, rows].mean(axis=1))]
            diagnostics = {"buildings": int(rows.sum())}
            curves.append(
                Fit("survival", states, diagnostics, [], macroseismic.LABELS, name=structure, taxonomy=taxonomy)
            )
    return curves
