"""The reader of damage surveys: a table, or a folder with damage.csv and classes.csv."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fragcat.errors import InvalidInput, excerpt, warn
from fragcat.evidence.survey_grades import has_grade_columns, tally_of_columns, tally_of_rows
from fragcat.fitting import run
from fragcat.fitting.inputs import table_kinds, tables
from fragcat.fitting.inputs.unit_columns import IntensityTitle, intensity_title, levels, title_of, without_units_row
from fragcat.reading.tabular import Table, read_table
from fragcat.reading.units import split_unit
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.notes import Note
from fragcat.schema.probability import Floats, Indices

DAMAGE_FILE, CLASSES_FILE = "damage.csv", "classes.csv"
PGA = Measure("PGA")
ALIASES = tables.ALIASES | {"im": [], "damage_state_max": ["damage_grade_max", "damage_max", "grade_max", "ds_max"]}


@dataclass(frozen=True)
class SurveyedClass:
    """The rows of one class. A row's buildings have a grade from `lowest` to `highest`, on levels 0 to 5."""

    name: str
    taxonomy: str
    scored: bool
    counts: Floats
    lowest: Indices
    highest: Indices
    shaking: dict[Measure, Floats]  # in g, cm/s or m

    @property
    def buildings(self) -> float:
        return float(self.counts.sum())

    def answers(self, grade: int) -> bool:
        """Whether every row tells if its buildings reached this grade."""
        straddles = (self.lowest < grade) & (self.highest >= grade)
        return not self.counts[straddles].any()

    def share_reaching(self, grade: int) -> float:
        return float(self.counts[self.lowest >= grade].sum() / self.buildings)

    def with_counts(self, counts: Floats) -> "SurveyedClass":
        return replace(self, counts=counts)


@dataclass(frozen=True)
class DamageSurvey:
    name: str  # of the folder, or of the file without its ending
    table: Table
    measures: tuple[Measure, ...]  # that of `im` first
    classes: list[SurveyedClass]  # in the order of their names
    checksum: str = ""  # of the table's file, as a curve fitted to it records

    @property
    def default_measures(self) -> tuple[Measure, ...]:
        """All that are of the first one's kind, since a model never mixes intensity and instruments."""
        felt = self.measures[0].category == "macroseismic"
        return tuple(measure for measure in self.measures if (measure.category == "macroseismic") == felt)


def undamaged_notes(name: str, scored: Sequence[SurveyedClass]) -> list[Note]:
    """Many published tables list only the damaged buildings, but every share is of all buildings."""
    lacking = [each for each in scored if each.lowest.min() > 0]
    if not lacking:
        return []
    message = (
        f"{name} has no row of grade 0 for {', '.join(each.name or each.taxonomy for each in lacking)}, so it may list "
        "only damaged buildings, and any curve would then seem to give too little damage. Add the undamaged ones, "
        "or a count of 0 if there were none."
    )
    return [Note("no_undamaged_buildings", message, len(lacking) / len(scored))]


def _main_column(table: Table, columns: dict[str, IntensityTitle], named: Measure | None) -> str | None:
    """The column that `--im` and `--unit` describe: `im` or the like, else PGA, else the one named or the only one."""
    if "im" in table:
        return title_of(table, "im")
    plain = [title for title, stated in columns.items() if stated.is_plain]
    in_pga = [title for title, stated in columns.items() if stated.measure == PGA]
    spectral = [title for title, stated in columns.items() if stated.spectral]
    as_named = [title for title, stated in columns.items() if named and stated.measure == named]
    only = list(columns) if len(columns) == 1 else []
    return next(iter([*plain, *as_named, *in_pga, *spectral, *only]), None)


def _main_measure(source: str, main: str, columns: dict[str, IntensityTitle], named: Measure | None) -> Measure:
    stated = columns[main]
    has_own_column = any(each.measure == named for each in columns.values())
    if named and not stated.allows(named) and not has_own_column:
        raise InvalidInput(f"{source}: its column is {main}, but --im says {named}; correct one of them.", "im")
    measure = stated.measure or named
    if not measure:
        raise InvalidInput(f"{source} does not name its measure; give --im.", "im")
    return measure


def _shaking(
    whole: Table, im: str | None, unit: str | None, unnamed: Measure | None
) -> tuple[Table, dict[Measure, Floats]]:
    """The table without any row of units, and its columns of shaking."""
    source, named = whole.layout.source, parse_measure(im) if im else None
    titled = {title: intensity_title(title) for title in whole.layout.titles}
    columns = {title: stated for title, stated in titled.items() if stated}
    main = _main_column(whole, columns, named)
    measures = {title: stated.measure for title, stated in columns.items() if stated.measure and title != main}
    if main is not None:
        stated = columns.setdefault(main, IntensityTitle(unit=split_unit(main)[1]))
        assumed = unnamed if stated.is_plain else None
        measures = {main: _main_measure(source, main, columns, named or assumed), **measures}
    elif unit:
        raise InvalidInput("A unit needs its measure; give --im too.", "im")
    if not measures:
        raise InvalidInput(f"{source} has no column of shaking; add im, or one such as PGA or SA(0.3).", "im")
    table, units_row = without_units_row(whole, next(iter(measures)))
    shaking: dict[Measure, Floats] = {}
    for title, measure in measures.items():
        if measure in shaking:
            raise InvalidInput(f"{source}: {excerpt(title)} is a second column of {measure}; keep one.", "im")
        written = (columns[title].unit, units_row.get(title))
        if unit and title != main and not any(written) and measure.unit:
            message = f"{source}: --unit is for {main} alone, so {title} is taken in {measure.unit}; state its unit."
            warn(Note("unit_assumed", message, 1))
        try:
            shaking[measure] = levels(table, title, measure, written, unit if title == main else None)
        except InvalidInput as problem:
            if not shaking:
                raise
            warn(Note("measure_not_used", f"{problem} Until then, {measure} is not used."))
    return table, shaking


def _damage_table(path: Path) -> Table:
    """One with a column of grades, or else with a column for each grade."""
    try:
        return read_table(path, ["damage_state"], ALIASES)
    except InvalidInput as problem:
        if problem.code == "missing_column":
            table = read_table(path, [], ALIASES)
            if has_grade_columns(table):
                return table
        table_kinds.refuse_other_kind(path, "survey")
        raise


def _described(names: Sequence[str], path: Path) -> dict[str, tuple[str, bool]]:
    """Each class's taxonomy, and whether to score it."""
    table = read_table(path, ("class", "taxonomy"))
    scored: NDArray[np.bool_] = tables.flags(table, "score") if "score" in table else np.ones(len(table), dtype=bool)
    described: dict[str, tuple[str, bool]] = {}
    for row, (name, taxonomy) in enumerate(zip(table.texts("class", True), table.texts("taxonomy", True), strict=True)):
        entry = (taxonomy, bool(scored[row]))
        if described.setdefault(name, entry) != entry:
            raise table.problem(row, "class", "an earlier row describes it otherwise; keep one")
    for name in names:
        if name not in described:
            raise InvalidInput(f"{path} has no row for the class {excerpt(name)}; add one.", "classes")
    return described


def read_survey(
    path: Path,
    *,
    im: str | None = None,
    unit: str | None = None,
    taxonomy: str | None = None,
    classes: Path | None = None,
) -> DamageSurvey:
    """A survey by class. `im` and `unit` describe its column `im`, which in a folder is otherwise PGA in g.

    `taxonomy` makes all its buildings one class, with an empty name. `classes` is a table of `class`, `taxonomy` and
    optionally `score`; a folder's own serves where neither is given. Without any, a class's name is its taxonomy.
    """
    name, unnamed = path.stem, None
    if path.is_dir():
        if not (path / DAMAGE_FILE).is_file():
            raise InvalidInput(f"{path} holds no {DAMAGE_FILE}; give a survey's folder, or its table.")
        if not classes and not taxonomy and (path / CLASSES_FILE).is_file():
            classes = path / CLASSES_FILE
        name, unnamed, path = path.resolve().name, PGA, path / DAMAGE_FILE
    elif path.name == DAMAGE_FILE:
        name = path.resolve().parent.name
    table, shaking = _shaking(_damage_table(path), im, unit, unnamed)
    tally = tally_of_columns(table) if has_grade_columns(table) else tally_of_rows(table)
    groups = {"": np.arange(len(table))}
    if classes:
        table.texts("class", required=True)
    if classes or not taxonomy:
        groups = dict(sorted(tables.groups(table, "class").items()))
    described = _described(list(groups), classes) if classes else {each: (taxonomy or each, True) for each in groups}
    surveyed = []
    for each, rows in groups.items():
        own = np.isin(tally.rows, rows)
        surveyed.append(
            SurveyedClass(
                each,
                *described[each],
                counts=tally.counts[own],
                lowest=tally.lowest[own],
                highest=tally.highest[own],
                shaking={measure: values[tally.rows[own]] for measure, values in shaking.items()},
            )
        )
    return DamageSurvey(name, table, tuple(shaking), surveyed, run.source(path)["sha256"])
