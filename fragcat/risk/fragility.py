"""The curves of a run: a folder from `fragcat model`, or NRML with a mapping."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from fragcat.catalogue.formats import nrml
from fragcat.catalogue.formats.entry import Entry
from fragcat.catalogue.limits_of_use import limits_of_use
from fragcat.catalogue.loss_category import STRUCTURAL, shared_category
from fragcat.catalogue.quality import assessed
from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.exposure.consequences.loss_ratios import as_rates, find_consequences
from fragcat.exposure.consequences.stake_notes import category_notes
from fragcat.reading.tabular import read_table
from fragcat.risk.collapse import NEVER, read_collapses
from fragcat.risk.origins import Key, Origins, read_origins
from fragcat.schema.curve import Curve, LimitState, Study
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, can_evaluate, exceedance
from fragcat.schema.same_class import Codes, class_key


@dataclass(frozen=True)
class Branch:
    """One of a class's curves, with its weight and the loss ratio of each damage state."""

    curve: Curve
    weight: float
    ratios: tuple[float, ...] | None
    collapse: LimitState | None = None  # beyond the curve's own states; a model's branches all have one, or none has

    @property
    def has_collapse(self) -> bool | None:
        """None in a model with no such state, and False where this branch only fills the column."""
        return None if self.collapse is None else self.collapse != NEVER

    @cached_property
    def _collapse_curve(self) -> Curve | None:
        return replace(self.curve, limit_states=(self.collapse,)) if self.collapse else None

    def exceedance(self, im: Floats) -> Floats:
        """As OpenQuake does, a lognormal is held at the ends of its range; but the no-damage limit comes first.

        Collapse, if any, is one more column, which never exceeds the last of the curve's own.
        """
        curve = self.curve
        if not curve.tabulated and (curve.im_min or curve.im_max):
            im = np.where(im > (curve.no_damage_limit or 0.0), np.clip(im, curve.im_min, curve.im_max), 0.0)
        exceeded = exceedance(curve, im)
        if not self._collapse_curve:
            return exceeded
        collapsed = np.minimum(exceedance(self._collapse_curve, im), exceeded[..., -1:])
        return np.concatenate([exceeded, collapsed], axis=-1)

    @property
    def steps(self) -> Floats:
        """What reaching each limit state adds to the loss ratio: r_k - r_k-1, with r_0 = 0.

        The mean loss ratio Σ_k r_k P(DS = k) equals Σ_k (r_k - r_k-1) P(DS >= k), by summation by parts.
        """
        steps = np.diff(self.ratios or [0.0] * len(self.curve.limit_states), prepend=0.0)
        return np.append(steps, 0.0) if self.collapse else steps


@dataclass(frozen=True)
class Fragility:
    """The branches of each class, by country and taxonomy. An empty country stands for all."""

    states: tuple[str, ...]
    mapping: dict[tuple[str, str], tuple[Branch, ...]]
    priced: bool
    notes: tuple[str, ...] = ()
    origins: Origins | None = None  # known for a model of ours
    loss_category: str = STRUCTURAL  # which of an asset's values is at risk
    studies: Mapping[str, Study] = field(default_factory=dict)  # by curve, from the comments in NRML

    @cached_property
    def members(self) -> int:
        """The most studies that a class blends; none where the model is no blend."""
        if not self.origins or not self.origins.blended:
            return 0
        return max(map(len, self.mapping.values()), default=0)

    @cached_property
    def measures(self) -> list[Measure]:
        return list(dict.fromkeys(branch.curve.im for branches in self.mapping.values() for branch in branches))

    @cached_property
    def _spellings(self) -> dict[tuple[str, Codes | str], list[Key]]:
        spellings = defaultdict(list)
        for place, name in self.mapping:
            spellings[place, class_key(name)].append((place, name))
        return dict(spellings)

    def key(self, country: str, taxonomy: str) -> Key | None:
        """By the exact string; failing that, by another spelling of the very same codes and values."""
        places = (country.upper(), "")
        for place in places:
            if self.mapping.get((place, taxonomy)):
                return place, taxonomy
        asked = class_key(taxonomy)
        alike = self._spellings.get((places[0], asked)) or self._spellings.get(("", asked), [])
        return alike[0] if len(alike) == 1 else None

    def branches(self, country: str, taxonomy: str) -> tuple[Branch, ...]:
        key = self.key(country, taxonomy)
        return self.mapping[key] if key else ()


def check_measures(branches: Iterable[Branch], available: Iterable[Measure]) -> None:
    have = list(available)
    lacking = {str(branch.curve.im): branch.curve.name for branch in branches if branch.curve.im not in have}
    if lacking:
        raise InvalidInput(
            f"The curves need {', '.join(sorted(lacking))} (as {next(iter(lacking.values()))} does), but the hazard has only "
            f"{', '.join(map(str, have))}. Supply those measures, or build the model with --im and --convert."
        )


def _curves_of(path: Path, entries: list[Entry]) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    for entry in entries:
        if not entry.curves:
            raise InvalidInput(entry.reason)
        if entry.name in curves:
            raise InvalidInput(f"{entry.where}: this id is given twice; keep one.")
        curves[entry.name] = replace(entry.curves[0], taxonomy="", published={})
    if not curves:
        raise InvalidInput(f"{path} holds no fragility function; give a model with curves.")
    return curves


def _read_mapping(path: Path, curves: dict[str, Curve]) -> dict[tuple[str, str], dict[str, float]]:
    """Repeated rows add up. A class that names an unknown curve has none, which matters only if it has assets."""
    table = read_table(path, ("taxonomy", "risk_id"), {"risk_id": ["conversion", "curve"]})
    weights: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
    cells = (
        table.texts("country"),
        table.texts("taxonomy", True),
        table.texts("risk_id", True),
        table.numbers("weight", blank=1, least=0, told=True).tolist(),
    )
    for country, taxonomy, name, weight, peril in zip(*cells, table.texts("peril"), strict=True):
        if peril.lower() in ("", "*", "groundshaking"):
            weights[country.strip("?*").upper(), taxonomy][name] += weight
    for (_, taxonomy), shares in weights.items():
        total = sum(shares.values())
        if not math.isclose(total, 1, abs_tol=1e-5):
            raise InvalidInput(
                f"{path}: the weights of {excerpt(taxonomy)} sum to {total:g}; make them sum to 1.", "weight"
            )
    return {key: shares for key, shares in weights.items() if shares.keys() <= curves.keys()}


def read_unpriced(path: Path, mapping: Path | None = None) -> Fragility:
    """The curves alone, for a run whose stakes hold the rates."""
    if path.is_dir():
        return read_fragility(path / "fragility.xml", mapping or path / "taxonomy_mapping.csv")
    return read_fragility(path, mapping)


def read_fragility(path: Path, mapping: Path | None = None, consequences: str | None = None) -> Fragility:
    if path.is_dir():
        mapping = mapping or path / "taxonomy_mapping.csv"
        consequences = consequences or str(path / "consequences.csv")
        path = path / "fragility.xml"
    entries = nrml.read(path, as_engine=True)
    curves = _curves_of(path, entries)
    described = {entry.name: nrml.with_origin(entry) for entry in entries}
    weights = _read_mapping(mapping, curves) if mapping else {("", name): {name: 1.0} for name in curves}
    category = shared_category(list(curves.values()))
    prices = find_consequences(consequences, category) if consequences else None
    ratios = {}
    states = next(iter(curves.values())).state_names
    for name in sorted({name for shares in weights.values() for name in shares}):
        if not can_evaluate(curves[name]):
            raise InvalidInput(f"{path}: {name} has a parameter of zero or a probability outside 0 to 1; correct it.")
        blocking = [flag.message for flag in assessed(curves[name]).flags if flag.blocking]
        if blocking:
            warn(
                Note(
                    "blocked_curve",
                    f"{path}, {name}: {blocking[0]}. Where limit states cross, the worse one is taken to imply the milder.",
                )
            )
        ratios[name] = tuple(prices.ratios(states, name)) if prices else None
    collapses, collapse_notes = read_collapses(path, {name: curves[name] for name in ratios})
    filler = NEVER if collapses else None
    branches = {
        key: tuple(
            Branch(curves[name], weight / sum(shares.values()), ratios[name], collapses.get(name, filler))
            for name, weight in shares.items()
        )
        for key, shares in weights.items()
    }
    notes = category_notes(category, [as_rates(prices)] if prices else [])
    notes += limits_of_use([curves[name] for name in ratios]) + collapse_notes
    if prices:
        notes += prices.caveats(states)
    origins = read_origins(path, weights, described)
    studies = {name: curve.study for name, curve in described.items()}
    return Fragility(states, branches, bool(prices), tuple(notes), origins, category, studies)
