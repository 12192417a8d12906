"""A job's curves, mapping and consequences, shaped so that OpenQuake's rules give fragcat's numbers."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from fragcat.catalogue.formats import nrml
from fragcat.errors import InvalidInput
from fragcat.exposure.consequences.stakes import MONEY, Stake
from fragcat.files import csv_text
from fragcat.risk.collapse import JOB_STATE
from fragcat.risk.fragility import Branch
from fragcat.risk.job.contents import Contents, Group
from fragcat.risk.job.names import Names
from fragcat.schema.curve import Curve, to_moments
from fragcat.schema.measures import Measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, crossing, span

LOSS_TYPES = ("structural", "nonstructural", "contents", "business_interruption")
CONSEQUENCES = {"deaths": "fatalities", "injured": "injured", "displaced": "homeless", "collapsed": "collapsed"}
SHAKING_KINDS = ("PGA", "PGV", "SA", "AvgSA", "MMI")  # what a job of shaking takes
CROSSING = 1e-8  # ours: a smaller one changes no result
TABLE_STEP = 0.002  # in ln(shaking); straight lines then follow a lognormal to about 1e-5


class Part(NamedTuple):
    """The share of an asset that becomes a row of the job, and that row's class."""

    taxonomy: str
    share: float


def loss_types(stakes: Sequence[Stake]) -> dict[str, str]:
    """The engine's loss type for each stake of money. One that it does not know takes the first that is free."""
    names = [stake.name for stake in stakes if stake.kind == MONEY]
    if len(names) > len(LOSS_TYPES):
        raise InvalidInput(f"OpenQuake takes {len(LOSS_TYPES)} kinds of value at most; give fewer.", "value")
    free = (name for name in LOSS_TYPES if name not in names)
    return {name: name if name in LOSS_TYPES else next(free) for name in names}


def measure_names(measures: Iterable[Measure]) -> dict[Measure, str]:
    """The engine compares numbers as they stand, so a measure that it refuses can go by the name of another."""
    names = {each: str(each) for each in measures}
    for measure in names:
        if measure.kind not in SHAKING_KINDS or not nrml.engine_knows(measure):
            spare = ["MMI"] if measure.category == "macroseismic" else []
            spare += [f"SA(9.{digit})" for digit in range(1, 10)]
            names[measure] = next(name for name in spare if name not in names.values())
    return names


def _whole_curve(branch: Branch) -> Curve:
    """With its state of collapse. The engine takes no mix of tables and lognormals, so a table gets zeros."""
    curve, collapse = branch.curve, branch.collapse
    if not collapse:
        return curve
    if curve.tabulated:
        last = curve.limit_states[-1]
        collapse = replace(last, probabilities=(0.0,) * len(last.levels))
    return replace(curve, limit_states=(*curve.limit_states, replace(collapse, name=JOB_STATE)))


def _engine_differs(branch: Branch) -> bool:
    """It lets limit states cross, and gives weak shaking the damage at minIML."""
    curve = _whole_curve(branch) if branch.has_collapse else branch.curve
    held_above_limit = not curve.tabulated and (curve.im_min or 0) > (curve.no_damage_limit or 0)
    return held_above_limit or crossing(curve) > CROSSING


def _table_levels(branch: Branch) -> Floats:
    curve = _whole_curve(branch) if branch.has_collapse else branch.curve
    low, high = span(curve, 6.0)
    own = [level for state in curve.limit_states for level in state.levels or ()]
    first = max(curve.no_damage_limit or 0.0, nrml.LOWEST) * (1 + 1e-6)
    corners = [first, curve.im_min or first, curve.im_max or first, *own]
    levels = np.concatenate([np.exp(np.arange(np.log(low), np.log(high), TABLE_STEP)), corners])
    return np.unique([float(f"{level:.7g}") for level in levels[levels >= first]])


def _add_function(model: Element, name: str, branch: Branch, imt: str, states: Sequence[str]) -> None:
    curve = _whole_curve(branch)
    differs = _engine_differs(branch)
    is_table = differs or curve.tabulated
    function = SubElement(model, "fragilityFunction", id=name, format="discrete" if is_table else "continuous")
    scale = SubElement(function, "imls", imt=imt, noDamageLimit=repr(curve.no_damage_limit or nrml.LOWEST))
    if differs:
        levels = _table_levels(branch)
        scale.text = nrml.numbers_text(levels.tolist())
        for state, chances in zip(states, branch.exceedance(levels).T, strict=True):
            SubElement(function, "poes", ls=state).text = " ".join(f"{chance:.7g}" for chance in chances)
    elif curve.tabulated:
        scale.text = nrml.numbers_text(curve.limit_states[0].levels)
        for state, published in zip(states, curve.limit_states, strict=True):
            SubElement(function, "poes", ls=state).text = nrml.numbers_text(published.probabilities)
    else:
        function.set("shape", "logncdf")
        scale.set("minIML", repr(curve.im_min or nrml.LOWEST))
        scale.set("maxIML", repr(curve.im_max or nrml.HIGHEST))
        for state, published in zip(states, curve.limit_states, strict=True):
            mean, stddev = to_moments(*published.lognormal or ())
            SubElement(function, "params", ls=state, mean=f"{mean:.14g}", stddev=f"{stddev:.14g}")


@dataclass
class JobModel:
    """The engine keeps rates by curve, so a curve is written once for each set of rates that goes with it."""

    contents: Contents
    measures: dict[Measure, str]
    parts: list[list[Part]] = field(default_factory=list)  # of each group
    mapping: dict[str, dict[str, float]] = field(default_factory=dict)
    functions: dict[str, tuple[Branch, Floats]] = field(default_factory=dict)
    _class_names: Names = field(default_factory=Names)
    _function_names: Names = field(default_factory=Names)

    def __post_init__(self) -> None:
        self.parts = [self._parts(group) for group in self.contents.groups]
        self.loss_types = loss_types(self.contents.stakes)
        self.categories = list(self.loss_types.values()) or [LOSS_TYPES[0]]
        self.states = [re.sub(r"[^A-Za-z0-9_:-]", "_", state) for state in self.contents.states]

    def _function(self, branch: Branch, rates: Floats) -> str:
        name = self._function_names.of((branch.curve.name, rates.tobytes()), branch.curve.name)
        self.functions[name] = (branch, rates)
        return name

    def _class(self, taxonomy: str, weights: dict[str, float]) -> str:
        name = self._class_names.of((taxonomy, tuple(weights.items())), taxonomy)
        self.mapping[name] = weights
        return name

    def _parts(self, group: Group) -> list[Part]:
        """The engine multiplies mean damage by mean rates, so curves whose rates differ each get a row of their own."""
        pairs = zip(group.branches, group.rates, strict=True)
        weights = {self._function(branch, rates): branch.weight for branch, rates in pairs if branch.weight}
        if not weights:
            return []
        if len({rates.tobytes() for rates in group.rates}) == 1:
            return [Part(self._class(group.taxonomy, weights), 1.0)]
        return [Part(self._class(group.taxonomy, {name: 1.0}), weight) for name, weight in weights.items()]

    def _fragility(self, category: str) -> str:
        sources = dict.fromkeys(branch.curve.study.title for branch, _ in self.functions.values())
        root, model = nrml.document("fragilityModel", "fragcat", "\n".join(filter(None, sources)), category)
        SubElement(model, "limitStates").text = " ".join(self.states)
        for name, (branch, _) in self.functions.items():
            _add_function(model, name, branch, self.measures[branch.curve.im], self.states)
        return nrml.serialised(root)

    def _consequences(self) -> str:
        rows = []
        for name, (_, rates) in self.functions.items():
            for stake, of_stake in zip(self.contents.stakes, np.nan_to_num(rates).tolist(), strict=True):
                consequence = "losses" if stake.kind == MONEY else CONSEQUENCES[stake.name]
                loss_type = self.loss_types.get(stake.name, self.categories[0])
                rows.append([name, consequence, loss_type, "groundshaking", *of_stake])
        return csv_text(["risk_id", "consequence", "loss_type", "peril", *self.states], rows, for_engine=True)

    def files(self) -> dict[str, str]:
        """By the file's name. The engine needs the curves once for each loss type."""
        files = {f"fragility_{category}.xml": self._fragility(category) for category in self.categories}
        rows = [(name, *pair) for name, weights in self.mapping.items() for pair in weights.items()]
        files["taxonomy_mapping.csv"] = csv_text(["taxonomy", "risk_id", "weight"], rows, for_engine=True)
        if self.contents.stakes:
            files["consequences.csv"] = self._consequences()
        return files

    def notes(self) -> list[str]:
        notes: list[str] = [
            Note(
                "job_measure_renamed",
                f"OpenQuake takes no {measure}, so the job's curves and fields both call it {name}. Nothing was converted.",
            )
            for measure, name in self.measures.items()
            if name != str(measure)
        ]
        notes += [
            Note("job_loss_type_renamed", f"The value {name} goes by the loss type {loss_type} in the job.")
            for name, loss_type in self.loss_types.items()
            if name != loss_type
        ]
        if JOB_STATE in self.states:
            notes.append(
                Note(
                    "job_collapse_state",
                    f"The job has one more damage state, {JOB_STATE}, for the people in it. Add it to the engine's "
                    f"{self.states[-2]} to get ours. The engine's total `collapsed` counts the collapses of all classes.",
                )
            )
        tables = {branch.curve.name for branch, _ in self.functions.values() if _engine_differs(branch)}
        if tables:
            notes.append(
                Note(
                    "job_curves_tabulated",
                    f"{len(tables):,} curves are written as fine tables, because their limit states cross or their range "
                    "starts above zero, and OpenQuake would read those otherwise.",
                )
            )
        if any(len(parts) > 1 for parts in self.parts):
            notes.append(
                Note(
                    "job_assets_split",
                    "Assets whose curves differ in their rates have a row for each curve, as in a1-1 and a1-2.",
                )
            )
        renamed = {
            part.taxonomy: group.taxonomy
            for group, parts in zip(self.contents.groups, self.parts, strict=True)
            for part in parts
            if part.taxonomy != group.taxonomy
        }
        if renamed:
            name, taxonomy = next(iter(renamed.items()))
            notes.append(
                Note(
                    "job_classes_renamed",
                    f"{len(renamed):,} classes have another name in the job, such as {name} for {taxonomy}: each needs one "
                    "set of curves and rates, and plain characters.",
                )
            )
        unknown = np.any([np.isnan(rates).any(axis=1) for _, rates in self.functions.values()], axis=0)
        lacking = [stake.name for stake, is_unknown in zip(self.contents.stakes, unknown, strict=True) if is_unknown]
        if lacking:
            notes.append(
                Note(
                    "job_zero_for_no_rate",
                    f"Some classes have no rate for {', '.join(lacking)}. OpenQuake has no way to say so: the job gives "
                    "them zero, so its totals of these leave those classes out.",
                )
            )
        return notes
