"""What a run's damage costs in money, people and buildings, and how much of what is at stake has no rate."""

from typing import Any

import numpy as np

from fragcat.exposure.consequences.stakes import BUILDINGS, MONEY, PEOPLE
from fragcat.risk.portfolio import Assets, Portfolio
from fragcat.risk.results import COLLAPSED, LOSS, Impact, People
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats
from fragcat.schema.text import percent
from fragcat.shaking.totals import Sums

Groups = list[int] | slice
WHOLES = {MONEY: "value", PEOPLE: "occupants", BUILDINGS: "buildings"}
NAMED = 5


class Outcomes:
    """An outcome is the loss, which sums the stakes in money, or one other stake such as deaths."""

    def __init__(self, portfolio: Portfolio) -> None:
        self.portfolio = portfolio
        self.items = portfolio.items
        of_item = [{MONEY: LOSS, BUILDINGS: COLLAPSED}.get(item.kind, item.name) for item in self.items]
        self.names = list(dict.fromkeys([LOSS, *of_item]))
        # By stake and outcome: 1 where the one counts in the other.
        self.parts = np.array([[own == name for name in self.names] for own in of_item], dtype=float)
        self.parts = self.parts.reshape(len(self.items), len(self.names))
        self._amounts, self._lost = Sums(len(self.items)), Sums(len(self.items))

    def _rated(self) -> Floats:
        """By group and stake: 1 where the rates are known."""
        rated = [mixture.rated for mixture in self.portfolio.mixtures]
        return np.array(rated, dtype=float).reshape(len(rated), len(self.items))

    def shown(self) -> dict[str, int]:
        """The outcomes that the run reports, each with its place."""
        return {name: place for place, name in enumerate(self.names) if name != LOSS or self.portfolio.priced}

    def _loss_types(self) -> dict[str, int]:
        places = {item.name: place for place, item in enumerate(self.items) if item.kind == MONEY}
        return places if len(places) > 1 else {}

    def add(self, assets: Assets, shares: Floats) -> dict[str, Floats]:
        """From the share of each stake that each asset loses. Gives the assets' columns, NaN where no rate is known."""
        amounts = assets.at_stake
        lost = amounts * shares.clip(0)
        self._amounts.add(assets.groups, amounts)
        self._lost.add(assets.groups, lost)
        rated = self._rated()[assets.groups]
        totals = np.where(rated @ self.parts > 0, lost @ self.parts, np.nan)
        columns = {"value": assets.values_or_zeros} if self.portfolio.priced else {}
        for name, place in self.shown().items():
            columns[name] = totals[:, place]
        for name, place in self._loss_types().items():
            columns[f"loss_{name}"] = np.where(rated[:, place] > 0, lost[:, place], np.nan)
        return columns

    def wholes(self) -> Floats:
        """By group and outcome: all that is at stake."""
        return self._amounts.rows(len(self.portfolio.groups)) @ self.parts

    def ceilings(self) -> Floats:
        """By group and outcome, what a range is a share of: the value, or the count at the highest of its rates."""
        highest = [np.nan_to_num(mixture.rates).max(axis=(0, 2), initial=0.0) for mixture in self.portfolio.mixtures]
        ceilings: Floats = (self._amounts.rows(len(highest)) * highest) @ self.parts
        ceilings[:, 0] = self.wholes()[:, 0]
        return ceilings

    def _unrated_amounts(self) -> Floats:
        return self._amounts.rows(len(self.portfolio.groups)) * (1 - self._rated())

    def summaries(self, selections: list[Groups]) -> list[dict[str, Any]]:
        """The totals of each selection of groups. One that has no rate at all is None, not zero."""
        wholes, unrated = self.wholes(), self._unrated_amounts() @ self.parts
        has_rate = self._rated() @ self.parts > 0
        lost = self._lost.rows(len(wholes))
        partly_rated = unrated.any(axis=0)
        rows = []
        for groups in selections:
            whole, missing, by_item = (each[groups].sum(axis=0) for each in (wholes, unrated, lost))
            known = has_rate[groups].any(axis=0) & ((missing < whole) | (whole == 0))
            row: dict[str, Any] = {"value": float(whole[0])} if self.portfolio.priced else {}
            for name, place in self.shown().items():
                row[name] = float(by_item @ self.parts[:, place]) if known[place] else None
                if partly_rated[place]:
                    row[f"{name}_unrated"] = float(missing[place] / (whole[place] or 1))
            rows.append(row)
        return rows

    def known(self) -> dict[str, int]:
        """The outcomes that have a total, each with its place."""
        (total,) = self.summaries([slice(None)])
        return {name: place for name, place in self.shown().items() if total[name] is not None}

    def impact(self) -> Impact:
        (total,) = self.summaries([slice(None)])
        people = People(total.get("deaths"), total.get("injured"), total.get("displaced"), total.get("injured_all"))
        lost = self._lost.rows(len(self.portfolio.groups)).sum(axis=0)
        rated = self._rated().sum(axis=0) > 0
        by_type = {name: float(lost[place]) if rated[place] else None for name, place in self._loss_types().items()}
        stakes = self.portfolio.stakes
        return Impact(
            people=None if people == People(None, None, None) else people,
            collapsed_buildings=total.get(COLLAPSED),
            loss_by_type=by_type or None,
            unrated={name: total[f"{name}_unrated"] for name in self.names if f"{name}_unrated" in total},
            consequences=stakes.about() if stakes else None,
        )

    def warnings(self) -> list[str]:
        unrated = self._unrated_amounts()
        wholes = self._amounts.rows(len(unrated)).sum(axis=0)
        classes = [key[1] for key in self.portfolio.groups]
        alike: dict[tuple[str, str], list[str]] = {}
        shares: dict[str, float] = {}  # by their words
        for item, missing, whole in zip(self.items, unrated.T, wholes, strict=True):
            if not missing.any():
                continue
            largest_first = list(dict.fromkeys(classes[group] for group in np.argsort(-missing) if missing[group]))
            named = "; ".join(largest_first[:NAMED])
            if len(largest_first) > NAMED:
                named += f" and {len(largest_first) - NAMED} more classes"
            share = f"{percent(missing.sum() / whole)} of the {WHOLES[item.kind]}"
            shares[share] = max(shares.get(share, 0.0), missing.sum() / whole)
            alike.setdefault((share, named), []).append(f"{item.name} loss" if item.kind == MONEY else item.name)
        return [
            Note(
                "no_rate",
                f"There is no rate of {', '.join(names)} for {share}: {named}. That part is unknown, not zero, so any total "
                "is too low; give rates for these classes with --consequences.",
                shares[share],
            )
            for (share, named), names in alike.items()
        ]
