"""A run less the same run with the retrofitted classes, asset by asset."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, excerpt, listening
from fragcat.exposure.consequences.rate_sources import folder_rates
from fragcat.exposure.consequences.rates import NEAREST
from fragcat.risk.fragility import Branch
from fragcat.risk.mixtures import Mixture
from fragcat.risk.origins import Key
from fragcat.risk.portfolio import Assets, Portfolio
from fragcat.risk.results import LOSS, Retrofit, RetrofittedClass
from fragcat.risk.retrofit.changes import retrofitted
from fragcat.risk.retrofit.curves import with_classes
from fragcat.risk.retrofit.notes import class_notes
from fragcat.risk.retrofit.plan import RetrofitPlan
from fragcat.schema.probability import Floats
from fragcat.schema.same_class import class_key

Columns = dict[str, Floats]
EachChunk = Callable[[Assets, Columns], None]
AVOIDED = {LOSS: "avoided_loss", "deaths": "avoided_deaths"}
COST = "retrofit_cost"


@dataclass
class _Retrofitted(Portfolio):
    """The same assets, with the curves and rates of their new classes."""

    new_classes: dict[Key, Key] = field(default_factory=dict)  # by the model's own

    def _mixture(self, country: str, taxonomy: str, key_values: Sequence[str]) -> Mixture:
        before = super()._mixture(country, taxonomy, key_values)
        new = self.new_classes.get(self.fragility.key(country, taxonomy) or ("", ""))
        if not new:
            return before
        after = super()._mixture(*new, key_values)
        if not after.branches:
            raise InvalidInput(
                f"The retrofit turns {taxonomy} into {new[1]}, for which the model has no curve and can get none. "
                "Choose another TO, or a model that holds that class.",
                "retrofit",
                code="retrofit_no_curve",
            )
        if (before.rated != after.rated).any():
            raise InvalidInput(
                f"{taxonomy} and its retrofit {new[1]} cannot be compared, since only one of them has all its rates; "
                "give rates for both with --consequences.",
                "retrofit",
                code="retrofit_no_rate",
            )
        return after


def _shape(branches: Sequence[Branch]) -> list[object]:
    return [(each.weight, each.curve.im, each.curve.limit_states) for each in branches]


def _refuse_trimmed_rates(portfolio: Portfolio, folder: Path) -> None:
    """A lock keeps only the rows of a table by class that serve the model's own classes."""
    used = [rates for own in (portfolio.stakes.sources.values() if portfolio.stakes else ()) for rates in own]
    for rates in folder_rates(folder, portfolio.fragility.loss_category) if folder.is_dir() else ():
        if rates.rule == NEAREST and rates in used:
            raise InvalidInput(
                f"The model keeps the rates of {rates.name} for its own classes only; for the retrofitted ones, "
                f"give --consequences {rates.name} to this run too.",
                "consequences",
                code="retrofit_no_rate",
            )


class Comparison:
    """It runs the retrofitted assets at once. Then give it each chunk of the run proper, and ask for its result."""

    def __init__(
        self, plan: RetrofitPlan, portfolio: Portfolio, path: Path, run: Callable[[Portfolio, EachChunk], object]
    ) -> None:
        """`portfolio` is a fresh one for its own use, and `path` that of its model."""
        self.plan, self.fragility = plan, portfolio.fragility
        self.made = {key: retrofitted(key[1], plan.changes) for key in self.fragility.mapping}
        new = {key: (key[0], name) for key, (name, _) in self.made.items() if class_key(name) != class_key(key[1])}
        curves, self.doubts = with_classes(self.fragility, path, set(new.values()), plan.catalogue)
        if self.doubts:
            _refuse_trimmed_rates(portfolio, path)
        shared = {each.name: getattr(portfolio, each.name) for each in fields(portfolio) if each.init}
        self.after = _Retrofitted(**shared | {"fragility": curves}, new_classes=new)
        chunks: list[Columns] = []
        with listening():  # the run proper gives the warnings
            self.stated_costs = self._stated_costs()
            run(
                self.after,
                lambda _, columns: chunks.append({name: columns[name] for name in AVOIDED if name in columns}),
            )
        self.chunks = iter(chunks)
        self.keys = [self.fragility.key(country, taxonomy) for country, taxonomy, *_ in self.after.groups]  # by group
        self._refuse_unmatched()
        self.touched = np.array([key in new for key in self.keys])
        self.sums: Columns = defaultdict(lambda: np.zeros(len(self.keys)))  # by group

    def _stated_costs(self) -> Floats | None:
        """By row of the exposure, and -1 where the cell is empty."""
        column = self.plan.cost and self.plan.cost.column
        if not column:
            return None
        costs = []
        for table in self.after.exposure.chunks():
            table.layout.position(column)
            costs.append(table.numbers(column, blank=-1.0, least=0))
        return np.concatenate(costs)

    def _refuse_unmatched(self) -> None:
        present = list(dict.fromkeys(filter(None, self.keys)))
        for change in self.plan.changes:
            if not any(change in self.made[key][1] for key in present):
                raise InvalidInput(
                    f"The retrofit {excerpt(change.text)} matches no class of the run, or only those that another has "
                    f"changed. Its FROM must be part of a class, such as {'; '.join(key[1] for key in present[:5])}.",
                    "retrofit",
                    code="retrofit_unmatched",
                )

    def _costs(self, assets: Assets, touched: NDArray[np.bool_]) -> Floats | None:
        cost = self.plan.cost
        if not cost:
            return None
        if cost.per_building:
            return cost.per_building * assets.buildings
        if self.stated_costs is None:
            if assets.values is None:
                raise InvalidInput("The exposure has no values; give the cost for each building, or a column.", COST)
            return (cost.share or 0.0) * assets.values
        costs: Floats = self.stated_costs[assets.rows]
        empty = np.flatnonzero((costs < 0) & touched)
        if len(empty):
            asset = assets.labels["id"][empty[0]]
            raise InvalidInput(f"Asset {asset} is retrofitted, but its {cost.column} is empty; fill it in.", COST)
        return costs

    def add(self, assets: Assets, columns: Columns) -> Columns:
        """Gives the assets' further columns: zero where nothing is retrofitted, and NaN where no rate is known."""
        touched = self.touched[assets.groups]
        added = {AVOIDED[name]: columns[name] - after for name, after in next(self.chunks).items()}
        costs = self._costs(assets, touched)
        if costs is not None:
            added[COST] = costs
        added = {name: np.where(touched, column, 0.0) for name, column in added.items()}
        for name, column in (added | {"buildings": assets.buildings}).items():
            self.sums[name] += np.bincount(assets.groups, column, len(self.keys))
        return added

    def _total(self, name: str, groups: Sequence[int]) -> float | None:
        """Over the groups for which it is known."""
        if name not in self.sums:
            return None
        sums = self.sums[name][list(groups)]
        return None if len(sums) and np.isnan(sums).all() else float(np.nansum(sums))

    def _classes(self) -> list[RetrofittedClass]:
        members: dict[Key, list[int]] = defaultdict(list)
        for group, key in enumerate(self.keys):
            if key and self.touched[group]:
                members[key].append(group)
        classes = []
        for key, groups in members.items():
            new = self.after.new_classes[key]
            curves = self.after.fragility
            classes.append(
                RetrofittedClass(
                    taxonomy=key[1],
                    retrofitted=new[1],
                    country=key[0],
                    buildings=self._total("buildings", groups) or 0.0,
                    avoided_loss=self._total("avoided_loss", groups),
                    avoided_deaths=self._total("avoided_deaths", groups),
                    cost=self._total(COST, groups),
                    same_curves=_shape(curves.branches(*key)) == _shape(curves.branches(*new)),
                    warnings=self.doubts.get(new, []),
                )
            )
        return sorted(classes, key=lambda each: -each.buildings)

    def result(self, annual: bool) -> Retrofit:
        plan, touched = self.plan, np.flatnonzero(self.touched).tolist()
        loss, cost = self._total("avoided_loss", touched), self._total(COST, touched)
        benefit = plan.present_value(loss) if annual and loss is not None else loss
        return Retrofit(
            changes=[change.text for change in plan.changes],
            buildings=self._total("buildings", touched) or 0.0,
            avoided_loss=loss,
            avoided_deaths=self._total("avoided_deaths", touched),
            cost=cost,
            benefit=benefit,
            benefit_cost_ratio=benefit / cost if benefit is not None and cost else None,
            horizon=plan.horizon if annual else None,
            discount_rate=plan.discount_rate if annual else None,
            classes=self._classes(),
        )

    def notes(self, retrofit: Retrofit) -> list[str]:
        origins = self.fragility.origins
        return class_notes(retrofit, bool(origins and origins.consensus))
