"""From a cadastre to damage and repair cost (Pérez-Docampo et al. 2023)."""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fragcat.exposure.classes.materials import UNKNOWN, UNSTATED, material_of
from fragcat.fitting.fit import Fit, FittedState, lognormal_state
from fragcat.fitting.spectra import Spectrum
from fragcat.progress import progress
from fragcat.risk.outputs import Places
from fragcat.risk.urban import n2
from fragcat.risk.urban.cadastre_results import Damage, Excluded, Exclusions, TownDamage
from fragcat.risk.urban.rules import STATES, Rules
from fragcat.risk.urban.stock import Stock
from fragcat.schema.as_json import as_json
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.shaking.sites import Indices
from fragcat.shaking.totals import Sums, numbered, percentiles
from fragcat.workers import Workers

DAMAGE = ("no_damage", *STATES)
TASK_VALUES = 250_000
LEAST_DISPERSION = 1e-5  # below this it is rounding
UNKNOWN_MATERIAL = "unknown material"
LABELS = {
    "model": "sdof",
    "analysis": "simple",
    "demand_parameter": "global-drift",
    "uncertainty": "one-or-two",
    "thresholds": "preset",
    "sample": "probabilistic-prototypes",
}
# What is summed for each group and sample: the buildings in each state, then the value and the repair cost.
# Money is in whole cents, so that the sums are exact and do not depend on how the work was cut up.
_VALUE, _COST = len(DAMAGE), len(DAMAGE) + 1
_WIDTH = len(DAMAGE) + 2


@dataclass(frozen=True)
class Assumptions:
    spectrum: Spectrum
    pga_g: float  # at the surface
    ratios: Sequence[float]  # repair cost over value, for each of STATES
    cost_per_m2: float = 600.0
    storey_height_m: float = 3.0
    mass_kg_per_m2: float = 800.0
    draws: int = 50
    seed: int = 1


@dataclass
class Batch:
    """The buildings of one task, with their results once they are in."""

    labels: dict[str, Sequence[str]]
    numbers: dict[str, Floats]
    shares: Floats  # by building and rule
    places: Places | None
    shapes: Sequence[str] | None


def _excluded(building: str, year: float, storeys: int, word: str, rules: Rules) -> Excluded:
    material = material_of(word)
    known_year = None if np.isnan(year) else int(year)
    if not storeys:
        reason = "no storeys above ground, or no area"
    elif material != UNSTATED and not any(rules.for_material(material)):
        reason = UNKNOWN_MATERIAL if material == UNKNOWN else f"no rule for {material}"
    elif known_year:
        reason = "outside every rule"
    else:
        reason = "no year"
    return Excluded(building, known_year, storeys, reason, word)


def _class_names(classes: Sequence[str], shares: Floats) -> list[str]:
    """Each building's class, or its mix, such as "0.25 stone + 0.75 brick"."""
    names = [classes[rule] for rule in shares.argmax(axis=1).tolist()]
    for row in np.flatnonzero(shares.max(axis=1) < 1).tolist():
        mix = zip(classes, shares[row].tolist(), strict=True)
        names[row] = " + ".join(f"{share:.2g} {name}" for name, share in mix if share)
    return names


def _picked(cells: Sequence[str], rows: Indices) -> list[str]:
    return [cells[row] for row in rows.tolist()]


class Town:
    """The sums over a town's buildings, which come a batch at a time."""

    def __init__(self, rules: Rules, assumptions: Assumptions, with_curves: bool = False) -> None:
        self.rules = rules
        self.given = assumptions
        self.with_curves = with_curves
        self.count = 0
        self.with_material = 0  # of those counted, the buildings that state one
        self.groups: dict[str, int] = {}
        self.left_out: list[Excluded] = []
        self.names = list(dict.fromkeys(rules.classes))
        self.class_of = np.array([self.names.index(name) for name in rules.classes])  # by rule
        self.by_group = Sums(_WIDTH * assumptions.draws)
        self.by_class = Sums(_WIDTH * assumptions.draws)
        self.logs = np.zeros((len(rules.classes), 1 + 2 * len(STATES)))  # as n2.Response.log_capacities

    @property
    def excluded(self) -> list[dict[str, Any]]:
        """`left_out`, as JSON."""
        return as_json(self.left_out)

    def _batches(self, stock: Stock) -> Iterator[Batch]:
        """Size and classify the buildings, and set aside those that cannot be assessed."""
        given = self.given
        storeys = np.zeros(len(stock.ids), np.intp)
        np.maximum.at(storeys, stock.owners, stock.part_storeys)
        floor_masses_kg = stock.part_areas * given.mass_kg_per_m2
        l1_kg, m1_kg = n2.modal_masses(stock.owners, stock.part_storeys, floor_masses_kg, storeys)
        area_above_ground = np.bincount(stock.owners, stock.part_areas * stock.part_storeys, len(storeys))
        floor_area = np.where(stock.floor_area > 0, stock.floor_area, area_above_ground)
        materials = [material_of(word) for word in stock.materials]
        shares = self.rules.shares(stock.years, storeys.astype(float), materials)

        assessable = shares.any(axis=1) & (storeys > 0)
        for row in np.flatnonzero(~assessable).tolist():
            word = stock.materials[row] if materials else ""
            self.left_out.append(_excluded(stock.ids[row], stock.years[row], int(storeys[row]), word, self.rules))
        if materials:
            self.with_material += int((np.array(materials)[assessable] != UNSTATED).sum())

        kept = np.flatnonzero(assessable)
        size = max(TASK_VALUES // given.draws, 1)
        for start in range(0, len(kept), size):
            rows = kept[start : start + size]
            labels: dict[str, Sequence[str]] = {
                "id": _picked(stock.ids, rows),
                "class": _class_names(self.rules.classes, shares[rows]),
                "group": _picked(stock.groups, rows) if stock.groups else [],
            }
            numbers = {
                "year": stock.years[rows],
                "storeys": storeys[rows].astype(float),
                "floor_area_m2": floor_area[rows],
                "mass_t": area_above_ground[rows] * given.mass_kg_per_m2 / 1000,
                "gamma": l1_kg[rows] / m1_kg[rows],  # Γ, equation 3
                "value": floor_area[rows] * given.cost_per_m2,
            }
            places = (stock.places[0][rows], stock.places[1][rows]) if stock.places else None
            shapes = _picked(stock.shapes, rows) if stock.shapes else None
            yield Batch(labels, numbers, shares[rows], places, shapes)

    def _task(self, batch: Batch) -> n2.Task:
        return n2.Task(
            first=self.count,
            seed=self.given.seed,
            draws=self.given.draws,
            spectrum=self.given.spectrum,
            pga_g=self.given.pga_g,
            capacities=self.rules.capacities,
            shares=batch.shares,
            gamma=batch.numbers["gamma"],
            height=batch.numbers["storeys"] * self.given.storey_height_m,
            with_curves=self.with_curves,
        )

    def _add(self, sums: Sums, keys: Indices, states: NDArray[np.int8], cents: Floats) -> None:
        """Add each sample to its key's row. `cents` holds a building's value, then its cost in each state."""
        draws = self.given.draws
        present, local_keys = np.unique(keys, return_inverse=True)
        starts = (local_keys.reshape(keys.shape) * draws + np.arange(draws)) * _WIDTH  # by building and sample
        size = len(present) * draws * _WIDTH
        values = np.broadcast_to(cents[:, :1], starts.shape)
        costs = np.take_along_axis(cents[:, 1:], states, axis=1)
        totals = np.bincount((starts + states).ravel(), minlength=size).astype(float)
        totals += np.bincount((starts + _VALUE).ravel(), values.ravel(), size)
        totals += np.bincount((starts + _COST).ravel(), costs.ravel(), size)
        sums.add(present, totals.reshape(len(present), -1))

    def _finish(self, batch: Batch, response: n2.Response) -> None:
        """Sum the samples, and give each building its results: loss = value · Σ P(state) · ratio(state)."""
        costs = batch.numbers["value"][:, None] * np.array([0, *self.given.ratios])
        cents = np.round(100 * np.column_stack([batch.numbers["value"], costs]))
        self._add(self.by_group, numbered(batch.labels["group"], self.groups)[:, None], response.states, cents)
        self._add(self.by_class, self.class_of[response.rules], response.states, cents)
        if response.log_capacities is not None:
            self.logs += response.log_capacities

        chances = np.column_stack([(response.states == state).mean(axis=1) for state in range(len(DAMAGE))])
        batch.numbers["drift"] = response.drift
        batch.numbers.update(zip(DAMAGE, chances.T, strict=True))
        batch.numbers["loss"] = (chances * costs).sum(axis=1)
        for level in (5, 50, 95):
            states = (np.cumsum(chances, axis=1) < level / 100 - 1e-9).sum(axis=1)
            batch.numbers[f"loss_p{level}"] = costs[np.arange(len(costs)), states]

    def run(
        self, stocks: Iterable[Stock], workers: Workers, each_batch: Callable[[Batch], None] | None = None
    ) -> "Town":
        waiting: deque[Batch] = deque()

        def tasks() -> Iterator[n2.Task]:
            for stock in stocks:
                for batch in self._batches(stock):
                    task = self._task(batch)
                    self.count += len(batch.shares)
                    waiting.append(batch)
                    yield task

        for response in progress(workers.map(n2.respond, tasks()), "Batches of buildings"):
            batch = waiting.popleft()
            self._finish(batch, response)
            if each_batch:
                each_batch(batch)
        return self

    def _damage(self, name: str, sums: Floats) -> Damage:
        samples = sums.reshape(self.given.draws, _WIDTH)
        *buildings, value_cents, loss_cents = samples.mean(axis=0).tolist()
        return Damage(
            name=name,
            buildings=round(sum(buildings), 6),
            by_state=dict(zip(DAMAGE, buildings, strict=True)),
            value=value_cents / 100,
            loss=loss_cents / 100,
            loss_ratio=loss_cents / value_cents if value_cents else None,
            loss_percentiles=percentiles(samples[:, _COST] / 100, "loss_"),
        )

    def damage(self) -> TownDamage:
        groups = self.by_group.rows(len(self.groups))
        classes = self.by_class.rows(len(self.names))
        total = self._damage("all", groups.sum(axis=0))
        spread = {name.removeprefix("loss_"): loss for name, loss in total.loss_percentiles.items()}
        reasons = Counter(building.reason for building in self.left_out)
        return TownDamage(
            assessed=self.count,
            buildings=total.by_state,
            value=total.value,
            loss=total.loss,
            loss_ratio=total.loss_ratio,
            percentiles={"loss": spread},
            by_class=[self._damage(name, sums) for name, sums in zip(self.names, classes, strict=True) if sums.any()],
            by_group=[
                self._damage(name, groups[row])
                for name, row in sorted(self.groups.items())
                if len(self.groups) > 1 or name
            ],
            excluded=Exclusions(len(self.left_out), dict(reasons), self.left_out[:100]),
        )

    def record(self) -> dict[str, Any]:
        """`damage`, as JSON."""
        return as_json(self.damage())

    def _taxonomy(self, rules: Indices) -> str:
        """That of a class, with the range of storeys that its rules cover."""
        lowest = self.rules.table.numbers("storeys_min", blank=1)[rules].min()
        highest = self.rules.table.numbers("storeys_max", blank=999)[rules].max()
        return f"{self.rules.taxonomies[rules[0]]}/HBET:{lowest:g},{highest:g}"

    def fits(self) -> list[Fit]:
        """For each class, the lognormal of the surface PGA at which its random capacity curves reach each threshold.

        With x = ln(PGA in g), median = exp(mean x) and dispersion = √(mean x² - (mean x)²). This fit is ours.
        A class has none if its samples do not vary, as past TD, where every period has the same displacement.
        """
        warning = Note(
            "capacity_dispersion_only",
            "Its dispersion holds the variation of capacity alone, none of ground motion, so it is too narrow.",
            1,
        )
        fits = []
        for number, name in enumerate(self.names):
            rules = np.flatnonzero(self.class_of == number)
            count, *sums = self.logs[rules].sum(axis=0)
            if count <= 1:
                continue
            means, mean_squares = np.split(np.array(sums) / count, 2)
            medians = np.exp(means).round(8).tolist()
            dispersions = np.sqrt((mean_squares - means**2).clip(0)).round(8).tolist()
            if min(dispersions) < LEAST_DISPERSION:
                continue
            states = [FittedState(lognormal_state(*state)) for state in zip(STATES, medians, dispersions, strict=True)]
            diagnostics = {"capacity_curves": int(count)}
            fits.append(
                Fit("cadastre", states, diagnostics, [warning], LABELS, name=name, taxonomy=self._taxonomy(rules))
            )
        return fits
