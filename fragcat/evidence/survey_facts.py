"""What a survey's tables do not say: where its folder is, its country and earthquake, and how far it can be scored."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from fragcat.errors import InvalidInput, did_you_mean, excerpt, within
from fragcat.evidence.earthquakes import YEAR, earthquake_of, well_known
from fragcat.evidence.surveys import CLASSES_FILE, DAMAGE_FILE, DamageSurvey, read_survey
from fragcat.fitting import run
from fragcat.reading.inputs import located, read_toml
from fragcat.reading.tabular import read_table
from fragcat.schema.geography import Country, find_country
from fragcat.schema.notes import Note

FACTS_FILE = "survey.toml"
KEYS = {"country": str, "earthquake": str, "highest_grade": int, "note": str, "second_map": bool}
KINDS = {str: "text in quotes", int: "a whole number", bool: "true or false"}
EVERY_FOLDER = ""
FROM_README, FROM_NAME = "README.md", "its name"  # guesses at a country


@dataclass(frozen=True)
class Facts:
    """The keys of survey.toml."""

    country: str = ""
    earthquake: str = ""
    highest_grade: int = 5  # above it, the survey's shares cannot be trusted
    note: str = ""
    second_map: bool = False  # it has another survey's buildings, under other shaking


@dataclass(frozen=True)
class PlacedSurvey:
    survey: DamageSurvey
    country: Country
    country_from: str
    earthquake: str
    facts: Facts
    repeats: str | None = None  # the survey of the same buildings that counts in its place
    notes: tuple[Note, ...] = ()  # on what was guessed

    @property
    def earthquake_is_known(self) -> bool:
        """It is stated, or the folder is named after a well-known one in the survey's country."""
        named = well_known(self.earthquake)
        return bool(self.facts.earthquake or (named and named.country == self.country.code))


def stated_facts(folder: Path) -> Facts:
    """Those of the folder's survey.toml, over those shipped for its table's checksum. A table may stand for the folder."""
    table = folder / DAMAGE_FILE if folder.is_dir() else folder
    checksum = run.source(table)["sha256"] if table.is_file() else ""
    values = read_toml(Path(__file__).parent / "data" / "surveys.toml").get(checksum, {})
    path = table.with_name(FACTS_FILE)
    if table.name != DAMAGE_FILE or not path.is_file():
        return Facts(**values)
    own = read_toml(path)
    with located(path):
        for key, value in own.items():
            if key not in KEYS:
                raise InvalidInput(f"{excerpt(key)} is no key; use {', '.join(KEYS)}.{did_you_mean(key, KEYS)}")
            if type(value) is not KEYS[key]:
                raise InvalidInput(f"{key} is {excerpt(value)}; give {KINDS[KEYS[key]]}.", key)
        facts = Facts(**(values | own))
        within(facts.highest_grade, "highest_grade", 1, 5)
    return facts


def name_as_earthquake(name: str) -> Note:
    """For a verb that takes --earthquake."""
    message = (
        f"No earthquake is stated, so the name {name} stands for it in telling which curves were fitted to it; "
        "give --earthquake."
    )
    return Note("earthquake_guessed", message, 1)


def survey_folders(paths: Sequence[Path]) -> list[Path]:
    """Each path is a survey's folder, or a folder of them. A README that a wildcard brought along is passed over."""
    folders: dict[str, Path] = {}
    for path in paths:
        if path.name == "README.md" and len(paths) > 1:
            continue
        tables = [path / DAMAGE_FILE] if (path / DAMAGE_FILE).is_file() else sorted(path.glob(f"*/{DAMAGE_FILE}"))
        if not tables:
            raise InvalidInput(f"{path} is no folder with a {DAMAGE_FILE}, nor a folder of such folders; give one.")
        for table in tables:
            folder = table.parent
            earlier = folders.setdefault(folder.resolve().name, folder)
            if earlier.resolve() != folder.resolve():
                raise InvalidInput(f"{earlier} and {folder} have the same name; rename one.")
    if not folders:
        raise InvalidInput("No survey was given; name at least one folder.")
    return list(folders.values())


def _given_countries(texts: Sequence[str], names: Sequence[str]) -> dict[str, str]:
    """By folder, from `FOLDER=CODE`, or a code for every folder."""
    given: dict[str, str] = {}
    for text in texts:
        folder, _, country = text.rpartition("=")
        name = Path(folder.strip()).name
        if folder and name not in names:
            raise InvalidInput(f"country names {excerpt(folder)}, but the surveys are {', '.join(names)}.", "country")
        code = find_country(country).code
        if given.setdefault(name, code) != code:
            raise InvalidInput("One survey is given two countries; write --country FOLDER=CODE for each.", "country")
    return given


def _column_country(folder: Path, survey: DamageSurvey) -> str:
    tables = [survey.table]
    if (folder / CLASSES_FILE).is_file():
        tables.append(read_table(folder / CLASSES_FILE, ["class"]))
    cells = {cell for table in tables for cell in table.texts("country") if cell}
    with located(f"{folder}, column country"):
        codes = sorted({find_country(cell).code for cell in cells})
        if len(codes) > 1:
            raise InvalidInput(f"It holds {', '.join(codes)}; make a folder for each country.", "country")
    return "".join(codes)


def _readme_country(folder: Path) -> str:
    """From a Markdown table with the columns Folder and Country, in a README.md beside the folder."""
    path = folder.resolve().parent / "README.md"
    if not path.is_file():
        return ""
    titles: list[str] = []
    for line in path.read_text(encoding="utf-8-sig", errors="replace").splitlines():
        cells = [cell.strip(" \t`*/") for cell in line.strip().removeprefix("|").split("|")]
        row = dict(zip(titles, cells, strict=False))
        if {"folder", "country"} <= {cell.lower() for cell in cells}:
            titles = [cell.lower() for cell in cells]
        elif "|" not in line:
            titles = []
        elif row.get("folder") == folder.resolve().name:
            return row.get("country", "")
    return ""


def _named_country(name: str) -> str:
    """That of a well-known earthquake, or the country that stands before the year, as in `peru1970`."""
    known = well_known(name)
    if known:
        return known.country
    place = YEAR.split(name)[0].strip("_- ")
    if len(place) > 3:  # a shorter word may spell a code by chance
        with suppress(InvalidInput):
            return find_country(place).code
    return ""


def _country(folder: Path, survey: DamageSurvey, facts: Facts, given: Mapping[str, str]) -> tuple[Country, str]:
    """The country, and what told it."""
    sources = {
        "--country": lambda: given.get(survey.name) or given.get(EVERY_FOLDER),
        FACTS_FILE: lambda: facts.country,
        "its column": lambda: _column_country(folder, survey),
        FROM_README: lambda: _readme_country(folder),
        "its earthquake": lambda: _named_country(facts.earthquake),
        FROM_NAME: lambda: _named_country(survey.name),
    }
    for source, look_up in sources.items():
        text = look_up()
        if text:
            with located(f"The country of {folder}, from {source}"):
                return find_country(text), source
    raise InvalidInput(
        f"{folder} does not state its country; give --country {survey.name}=CODE, "
        f'or write country = "CODE" in a {FACTS_FILE} there.',
        "country",
    )


def _guesses(placed: PlacedSurvey) -> list[Note]:
    name, code = placed.survey.name, placed.country.code
    notes = []
    if placed.country_from in (FROM_README, FROM_NAME):
        message = (
            f"{name}: its country, {code}, is guessed from {placed.country_from}; state country in its {FACTS_FILE}."
        )
        notes.append(Note("country_guessed", message, 1))
    remedy = f"state earthquake in its {FACTS_FILE}"
    if not placed.earthquake_is_known:
        message = (
            f"{name} states no earthquake, so it counts as one called {placed.earthquake}, and curves fitted to that "
            f"or to any earthquake in {code} are left out; {remedy}."
        )
        notes.append(Note("earthquake_unknown", message, 1))
    elif not placed.facts.earthquake:
        message = f"{name}: its earthquake, {placed.earthquake}, is guessed from its name; {remedy}."
        notes.append(Note("earthquake_guessed", message, 1))
    return notes


def _as_repeat(placed: PlacedSurvey, counted: PlacedSurvey) -> PlacedSurvey:
    name = counted.survey.name
    message = f"{placed.survey.name} has the buildings of {name}, so it is shown but not counted again."
    note = Note("survey_repeated", message)
    if placed.facts.second_map == counted.facts.second_map and placed.survey.checksum != counted.survey.checksum:
        remedy = f"to choose, write second_map = true in the {FACTS_FILE} of only the one that should not count"
        note = Note("repeat_guessed", f"{message} The shorter name decided that; {remedy}.", 1)
    return replace(placed, repeats=name, notes=(*placed.notes, note))


def _marking_repeats(surveys: Sequence[PlacedSurvey]) -> list[PlacedSurvey]:
    """Of surveys of one earthquake with the same buildings in every class, one counts."""
    first: dict[object, PlacedSurvey] = {}
    marked = {}
    for placed in sorted(surveys, key=lambda each: (each.facts.second_map, len(each.survey.name), each.survey.name)):
        buildings = tuple((each.name, round(each.buildings)) for each in placed.survey.classes)
        counted = first.setdefault((placed.earthquake, buildings), placed)
        marked[placed.survey.name] = placed if counted is placed else _as_repeat(placed, counted)
    return [marked[placed.survey.name] for placed in surveys]


def read_surveys(paths: Sequence[Path], countries: Sequence[str] = (), unit: str | None = None) -> list[PlacedSurvey]:
    folders = survey_folders(paths)
    given = _given_countries(countries, [folder.resolve().name for folder in folders])
    surveys = []
    for folder in folders:
        survey, facts = read_survey(folder, unit=unit), stated_facts(folder)
        country, source = _country(folder, survey, facts, given)
        placed = PlacedSurvey(survey, country, source, earthquake_of(facts.earthquake or survey.name), facts)
        surveys.append(replace(placed, notes=tuple(_guesses(placed))))
    return _marking_repeats(surveys)
