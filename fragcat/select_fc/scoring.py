"""One curve's Select.FC index, point by point: (technical + local) × similarity."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from fragcat.schema.as_json import as_json, key
from fragcat.schema.curve import Curve
from fragcat.schema.geography import Country, place_names
from fragcat.schema.labels import VOCABULARY
from fragcat.schema.notes import Note
from fragcat.schema.taxonomy import BuildingClass, glossary
from fragcat.select_fc import local, similarity
from fragcat.select_fc.criteria import Criteria
from fragcat.select_fc.rubric import BLOCKS, UNIT

TECHNICAL = (*BLOCKS["capacity"], *BLOCKS["fragility"], *BLOCKS["quality"])
BLOCK_OF = {variable: block for block, variables in BLOCKS.items() for variable in variables}
FORCE_STEP = 5  # per cent of weight; the index ignores the design force, so a larger gap is worth a note
AGES = ((2, "under-3"), (5, "3-5"), (10, "6-10"), (20, "11-20"))


class Line(NamedTuple):
    """One variable. An unknown label is None, and scores nothing."""

    variable: str
    label: str | None
    points: int
    origin: str
    evidence: str


@dataclass(frozen=True)
class Variable:
    """A line of the score, in points."""

    block: str
    variable: str
    label: str | None
    points: float
    origin: str
    evidence: str
    maximum: float


@dataclass(frozen=True)
class Score:
    """A candidate and its index, in points. The `max` values hold if every unknown label were the best."""

    id: str
    name: str
    taxonomy: str
    study: str
    collection: str
    licence: str
    im: str
    limit_states: list[str]
    capacity: float
    fragility: float
    quality: float
    local: float
    technical: float
    global_index: float
    similarity: float
    final_index: float
    final_index_max: float
    grade: str = field(metadata=key("class"))
    grade_max: str = field(metadata=key("class_max"))
    shared: list[str]
    unknown: list[str]
    notes: list[str]


def plain(value: int, unit: int = UNIT) -> float:
    """Points from thousandths, as a whole number where they are one."""
    return value // unit if value % unit == 0 else value / unit


def technical_labels(curve: Curve, as_of: int) -> dict[str, str | None]:
    given = curve.all_labels
    labels = {name: given[name].value if name in given else None for name in TECHNICAL}
    labels["measure"] = curve.im.category
    if curve.study.year:
        labels["age"] = next((name for most, name in AGES if as_of - curve.study.year <= most), "older")
    return labels


def _line(criteria: Criteria, variable: str, label: str | None, origin: str, evidence: str) -> Line:
    if label is None:
        return Line(variable, None, 0, "unknown", "")
    return Line(variable, label, criteria.rubric.points[variable][label], origin, evidence)


def technical_lines(curve: Curve, criteria: Criteria) -> list[Line]:
    sources = {
        name: (label.origin, label.evidence or VOCABULARY[name][label.value])
        for name, label in curve.all_labels.items()
    }
    sources["measure"] = ("computed", f"The curve is in {curve.im}.")
    sources["age"] = ("computed", f"Published in {curve.study.year}, scored as of {criteria.as_of}.")
    labels = technical_labels(curve, criteria.as_of)
    return [_line(criteria, name, label, *sources.get(name, ("", ""))) for name, label in labels.items()]


@dataclass(frozen=True)
class Candidate:
    curve: Curve
    criteria: Criteria
    lines: tuple[Line, ...]
    attributes: dict[str, bool]
    similarity: int
    notes: tuple[str, ...]

    def block(self, name: str) -> int:
        return sum(line.points for line in self.lines if BLOCK_OF[line.variable] == name)

    @property
    def unknown(self) -> list[str]:
        return [line.variable for line in self.lines if line.label is None]

    @cached_property
    def final(self) -> int:
        """Final index = (capacity + fragility + quality + local) × similarity, in millionths of a point.

        Navas-Sánchez 2023, section 3.2. The four blocks sum to 100 at most.
        """
        return sum(line.points for line in self.lines) * self.similarity

    @property
    def final_index(self) -> float:
        return plain(self.final, UNIT**2)

    @property
    def grade(self) -> str:
        return self.criteria.rubric.grade(self.final)

    def summary(self) -> Score:
        curve, rubric = self.curve, self.criteria.rubric
        total = sum(line.points for line in self.lines)
        at_best = self.final + sum(map(rubric.most, self.unknown)) * self.similarity
        return Score(
            id=curve.id,
            name=curve.name,
            taxonomy=curve.taxonomy,
            study=curve.study.short,
            collection=curve.collection,
            licence=curve.study.licence,
            im=str(curve.im),
            limit_states=list(curve.state_names),
            capacity=plain(self.block("capacity")),
            fragility=plain(self.block("fragility")),
            quality=plain(self.block("quality")),
            local=plain(self.block("local")),
            technical=plain(total - self.block("local")),
            global_index=plain(total),
            similarity=self.similarity / UNIT,
            final_index=self.final_index,
            final_index_max=plain(at_best, UNIT**2),
            grade=self.grade,
            grade_max=rubric.grade(at_best),
            shared=[name for name, shared in self.attributes.items() if shared],
            unknown=self.unknown,
            notes=list(self.notes),
        )

    def breakdown(self) -> list[Variable]:
        return [
            Variable(
                block=BLOCK_OF[line.variable],
                variable=line.variable,
                label=line.label,
                points=plain(line.points),
                origin=line.origin,
                evidence=line.evidence,
                maximum=plain(self.criteria.rubric.most(line.variable)),
            )
            for line in self.lines
        ]

    def record(self) -> dict[str, Any]:
        return as_json(self.summary())

    def variables(self) -> list[dict[str, Any]]:
        return as_json(self.breakdown())


def _technology(building: BuildingClass) -> str:
    code = glossary().get(building.technology_code or "")
    return code.meaning if code else str(building.technology)


def _notes(curve: Curve, building: BuildingClass, criteria: Criteria) -> list[str]:
    notes: list[str] = [flag.note for flag in curve.flags]
    if not criteria.has(curve.im):
        notes.append(Note("needs_hazard", f"needs hazard in {curve.im}"))
    if curve.form_of:
        notes.append(Note("other_form", "not the measure that its authors prefer"))
    if similarity.technologies_conflict(building, curve.building):
        notes.append(Note("other_technology", f"made for {_technology(curve.building)}, not {_technology(building)}"))
    if curve.building.technology in ("adobe", "WWD") and not building.technology:
        notes.append(
            Note("other_technology", f"made for {_technology(curve.building)}, which the class does not state")
        )
    force, wanted = curve.building.lateral_force, building.lateral_force
    if force is not None and abs(force - (wanted or 0)) > FORCE_STEP:
        stated = "states none" if wanted is None else f"says {wanted:g} %"
        notes.append(
            Note("other_design_force", f"designed for a lateral force of {force:g} % of its weight; the class {stated}")
        )
    if curve.study.year and curve.study.year > criteria.as_of:
        notes.append(Note("published_later", f"published after {criteria.as_of}"))
    return notes


def score(curve: Curve, building: BuildingClass, country: Country, criteria: Criteria) -> Candidate:
    places = f"Made for {place_names(curve.applies_to)}; asked for {country.name}."
    measures = f"The curve is in {curve.im}; the hazard is in {', '.join(map(str, criteria.measures))}."
    near = {
        "construction": _line(
            criteria, "construction", local.construction(curve.applies_to, country), "computed", places
        ),
        "hazard": _line(criteria, "hazard", local.hazard(curve.im, criteria.measures), "computed", measures),
    }
    attributes = similarity.attributes(building, curve.building)
    factor = criteria.rubric.similarity(sum(attributes.values()))
    notes = _notes(curve, building, criteria)
    for override in criteria.overrides:
        if override.applies(curve, building):
            for name, points in override.scores.items():
                notes.append(Note("overridden", f"{name} set to {points / UNIT:g} by the analyst: {override.reason}"))
                if name == "similarity":
                    factor = points
                else:
                    near[name] = Line(name, "override", points, "analyst", override.reason)
    lines = (*technical_lines(curve, criteria), *near.values())
    return Candidate(curve, criteria, lines, attributes, factor, tuple(notes))
