"""VIM_P over a table of buildings: a chunk at a time, with sums by group."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fragcat.fitting.fit import Fit, FittedState
from fragcat.fitting.methods import macroseismic
from fragcat.fitting.methods.macroseismic import GRADES, grade_exceedance, mean_damage, typologies
from fragcat.reading.inputs import located
from fragcat.reading.tabular import Table, read_table
from fragcat.risk.urban import vimp
from fragcat.risk.urban.rules import within
from fragcat.risk.urban.stock import building_ids
from fragcat.risk.urban.vimp import CURVES
from fragcat.risk.urban.vimp_results import AnnualRisk, Group, GroupCurve, LossPoint, Scenario, TownRisk, Vulnerability
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, damage_shares
from fragcat.shaking.sites import Indices
from fragcat.shaking.totals import Sums, numbered

BARCELONA = Path(__file__).parent / "data" / "barcelona.csv"
SOILS = {"rock": 0, "r": 0, "no": 0, "0": 0, "soil": 1, "yes": 1, "1": 1, "i": 1, "ii": 1, "iii": 1, "a": 1}
DAMAGE = ("no_damage", *GRADES)
TABLE_12_INDICES = (0.7, 0.8, 0.9)
Columns = dict[str, Floats]


def read_regional(name: str) -> Table:
    return read_table(
        BARCELONA if name.lower() == "barcelona" else Path(name), ("typology", "year_min", "year_max", "modifier")
    )


def _kinds(table: Table) -> Indices:
    """The number of each row's typology."""
    cells = table.texts("typology", True)
    known = {}
    for cell in dict.fromkeys(cells):
        with located(table.where(cells.index(cell))):
            known[cell] = list(typologies()).index(macroseismic.typology_key(cell))
    return np.array([known[cell] for cell in cells])


@dataclass(frozen=True)
class Question:
    ratios: Sequence[float]  # repair cost over value, for each of GRADES
    regional: Table | None = None
    curve: tuple[Floats, Floats] | None = None  # intensities and their annual rates
    intensity: float | None = None
    reliability: float = 8.0
    threshold: float = 1e-5
    by: str | None = None
    index_above: Sequence[float] = TABLE_12_INDICES  # the x of P(V > x)


def _by_grade(prefix: str, values: np.ndarray) -> Columns:
    return {f"{prefix}_{grade}": column for grade, column in zip(GRADES, values.T, strict=True)}


class Districts:
    """The sums over a town's buildings, which come a table at a time."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.table = vimp.distributions()
        self.rates = vimp.frequencies(*question.curve) if question.curve else None
        self.chances = {f"p_above_{index:g}": self.table.chance_above(index) for index in question.index_above}
        self.steps = np.diff(question.ratios, prepend=0)  # what each grade adds to the loss ratio
        self.count = 0
        self.groups: dict[str, int] = {}
        self.valued = True  # whether the buildings have values; if not, each counts as one
        self.notes: Counter[Note] = Counter()  # the number of buildings that each is about
        self.columns: list[str] = []  # the names of the sums
        self.sums = Sums(0)
        self.values = np.zeros((len(CURVES), 2, len(self.table.means)))  # by curve, soil and distribution
        self.used = np.zeros(len(self.table.means))  # the buildings that have each distribution as their Best

    def _means(self, table: Table, kinds: Indices) -> Floats:
        """V = V* + ΔVm + ΔVR, unless the table gives the index itself (Aguilar-Meléndez et al. 2022, equation 1).

        V* is the typology's most probable index, ΔVm the building's modifier, and ΔVR the regional one.
        """
        most_probable = np.array([typology["indices"][2] for typology in typologies().values()])
        means = most_probable[kinds] + table.numbers("modifier", blank=0, least=-1, most=1, told=True)
        given = table.numbers("index", blank=np.nan, least=vimp.LOW, most=vimp.HIGH)
        regional = self.question.regional
        if regional:
            table.layout.position("year")
            years = table.numbers("year", blank=np.nan, least=0, most=2200)
            applies = within(regional, "year", years) & (kinds[:, None] == _kinds(regional))
            overlapping = applies[applies.sum(axis=1) > 1].any(axis=0)
            regional.require(~overlapping, "year_min", "its years overlap those of another row")
            means += applies @ regional.numbers("modifier", least=-1, most=1)
            missed = ~applies.any(axis=1) & np.isnan(given)
            self.notes[
                Note(
                    "no_regional_modifier",
                    "have no year, or no row in the regional table, and got no regional modifier",
                )
            ] += int(missed.sum())
        means = np.where(np.isnan(given), means, given)
        beyond = (means < vimp.MEANS[0] - 1e-9) | (means > vimp.MEANS[-1] + 1e-9)
        self.notes[
            Note("index_held_inside", "have an index at or beyond the ends of -0.04 to 1.04, and were held just inside")
        ] += int(beyond.sum())
        return means

    def _soils(self, table: Table) -> Indices:
        """0 for rock and 1 for soil."""
        if "soil" not in table:
            if self.question.curve or self.question.intensity:
                self.notes[Note("taken_as_rock", "have no column soil, and were taken to stand on rock")] += len(table)
            return np.zeros(len(table), np.intp)
        soils = np.array([SOILS.get(cell.lower(), -1) for cell in table.texts("soil")])
        table.require(soils >= 0, "soil", "write rock or soil")
        return soils

    def _reliabilities(self, table: Table) -> Floats:
        default = self.question.reliability
        stated = table.numbers("reliability", blank=np.nan, least=0, most=10)
        self.notes[Note("default_reliability", f"have no reliability, and were given {default:g}")] += int(
            np.isnan(stated).sum()
        )
        return np.where(np.isnan(stated), default, stated)

    def _loss(self, values: Floats, exceeded: Floats) -> Floats:
        """value · Σ P(D >= k) (ratio(k) - ratio(k - 1)). With annual rates in place of P, it is the loss per year."""
        return values * (exceeded * self.steps).sum(axis=1)

    def _curve_columns(self, curve: str, chosen: Indices, soils: Indices, values: Floats) -> tuple[Columns, Columns]:
        """For one of the three curves and its `chosen` distributions: what each building shows, and what is summed."""
        means = self.table.means[chosen]
        shown = {
            f"{curve}_alpha": self.table.alphas[chosen],
            f"{curve}_beta": self.table.betas[chosen],
            f"{curve}_mean": means,
        }
        summed = {f"{curve}_mean": means, f"{curve}_square": means**2 + self.table.deviations[chosen] ** 2}
        for name, chances in self.chances.items():
            shown[f"{curve}_{name}"] = summed[f"{curve}_{name}"] = chances[chosen]
        if self.rates is not None:
            rates = self.rates[soils, chosen]
            shown.update(_by_grade(f"{curve}_rate", rates))
            summed.update(_by_grade(f"{curve}_rate", rates))
            summed.update(_by_grade(f"{curve}_above", rates > self.question.threshold))
            summed[f"{curve}_loss"] = self._loss(values, rates)
        return shown, summed

    def _scenario_columns(self, intensity: float, best: Indices, soils: Indices, values: Floats) -> Columns:
        """The plain method: one index, the mean of the Best curve, and one intensity."""
        damage = mean_damage(intensity + vimp.SOIL_STEP * np.arange(2)[:, None], vimp.MEANS)  # by soil and mean
        means = best % len(vimp.MEANS)
        exceeded = grade_exceedance(damage)[soils, means]
        columns = {"mean_damage": damage[soils, means]}
        columns.update(zip(DAMAGE, damage_shares(exceeded).T, strict=True))
        columns["loss"] = self._loss(values, exceeded)
        return columns

    def add(self, table: Table) -> tuple[dict[str, Sequence[str]], Columns]:
        """The labels and the results of each building."""
        question = self.question
        kinds = _kinds(table)
        soils = self._soils(table)
        reliabilities = self._reliabilities(table)
        lower, best, upper = self.table.three(kinds, self._means(table, kinds), reliabilities)
        self.valued &= "value" in table
        values = table.numbers("value", least=0) if self.valued else np.ones(len(table))

        shown: Columns = {}
        summed = {"buildings": np.ones(len(table)), "value": values}
        for curve, chosen, curve_values in zip(CURVES, (lower, best, upper), self.values, strict=True):
            curve_shown, curve_summed = self._curve_columns(curve, chosen, soils, values)
            shown.update(curve_shown)
            summed.update(curve_summed)
            np.add.at(curve_values, (soils, chosen), values)
        np.add.at(self.used, best, 1)
        if question.intensity:
            scenario = self._scenario_columns(question.intensity, best, soils, values)
            shown.update(scenario)
            summed.update(scenario)
            if not self.valued:
                del shown["loss"]

        if question.by:
            table.layout.position(question.by)
        groups = table.texts(question.by or "group")
        if not self.columns:
            self.columns = list(summed)
            self.sums = Sums(len(summed))
        self.sums.add(numbered(groups, self.groups), np.column_stack(list(summed.values())))
        ids = building_ids(table, self.count)
        self.count += len(table)
        return {"id": ids, "typology": table.texts("typology"), "group": groups}, shown

    def _group_curve(self, curve: str, sums: dict[str, float]) -> GroupCurve:
        count = sums["buildings"]
        distribution = vimp.group_beta(sums[f"{curve}_mean"] / count, sums[f"{curve}_square"] / count)
        index_above = {name: sums[f"{curve}_{name}"] / count for name in self.chances}
        if self.rates is None:
            return GroupCurve(curve, distribution, None, index_above)
        risk = AnnualRisk(
            rates={f"rate_{grade}": sums[f"{curve}_rate_{grade}"] / count for grade in GRADES},
            above={f"above_{grade}": sums[f"{curve}_above_{grade}"] / count for grade in GRADES},
            annual_loss=sums[f"{curve}_loss"] if self.valued else None,
        )
        return GroupCurve(curve, distribution, risk, index_above)

    def _vulnerability(self, row: Floats) -> Vulnerability:
        sums = dict(zip(self.columns, row.tolist(), strict=True))
        scenario = None
        if self.question.intensity:
            scenario = Scenario(
                mean_damage=sums["mean_damage"] / sums["buildings"],
                by_grade={name: sums[name] for name in DAMAGE},
                loss=sums["loss"] if self.valued else None,
            )
        return Vulnerability(
            assessed=int(sums["buildings"]),
            value=sums["value"] if self.valued else None,
            curves=[self._group_curve(curve, sums) for curve in CURVES],
            scenario=scenario,
        )

    def _loss_curve(self) -> list[LossPoint]:
        """L(I) = Σ_V value(V) Σ_k P(D >= k | V, I) (ratio(k) - ratio(k - 1)), against the return period of I.

        It is the expected loss at each intensity. Without values, it is the mean loss ratio.
        """
        if not self.question.curve:
            return []
        levels, rates = self.question.curve
        # The letters are curve, soil, distribution, index V, intensity and grade k.
        value_by_index = np.einsum("csd,dv->csv", self.values, self.table.masses)
        if not self.valued:
            value_by_index = value_by_index / self.count
        losses = np.einsum("csv,sivk,k->ic", value_by_index, vimp.damage_by_index(levels), self.steps)
        points = zip(levels.tolist(), rates.tolist(), losses.tolist(), strict=True)
        return [LossPoint(1 / rate, level, *by_curve) for level, rate, by_curve in points]

    def risk(self) -> TownRisk:
        sums = self.sums.rows(len(self.groups))
        warnings: list[str] = [
            Note(note.code, f"{count:,} buildings {note}.", count / self.count)
            for note, count in self.notes.items()
            if count
        ]
        if self.question.curve and not self.valued:
            warnings.append(Note("no_values", "There is no column value, so the loss curve is a mean loss ratio.", 1))
        groups = [
            Group(name, self._vulnerability(sums[row]))
            for name, row in sorted(self.groups.items())
            if len(self.groups) > 1 or name
        ]
        total = self._vulnerability(sums.sum(axis=0))
        return TownRisk(total, self.question.threshold, groups, self._loss_curve(), warnings)

    def record(self) -> dict[str, Any]:
        """`risk`, as JSON."""
        return as_json(self.risk())

    def fits(self) -> list[Fit]:
        """For each typology, P(D >= k | I) = Σ_V P(D >= k | V, I) P(V) on rock, over its buildings' Best curves."""
        on_rock = vimp.damage_by_index(macroseismic.INTENSITIES)[0]
        all_counts = np.split(self.used, len(typologies()))
        all_masses = np.split(self.table.masses, len(typologies()))
        fits = []
        for (name, typology), counts, masses in zip(typologies().items(), all_counts, all_masses, strict=True):
            if not counts.any():
                continue
            exceeded = np.einsum("v,ivk->ik", counts @ masses / counts.sum(), on_rock).clip(0, 1)
            states = [FittedState(state) for state in macroseismic.grade_states(exceeded)]
            diagnostics = {"buildings": int(counts.sum())}
            fits.append(
                Fit("vimp", states, diagnostics, [], macroseismic.LABELS, name=name, taxonomy=typology["taxonomy"])
            )
        return fits
