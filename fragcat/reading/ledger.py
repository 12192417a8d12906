"""The record of one command's tables: which column was taken for what, and what was left unread."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from fragcat.errors import InvalidInput, did_you_mean, excerpt, warn
from fragcat.reading.optional_columns import AMOUNTS, DEFAULTS, EITHER, LABELS, could_be
from fragcat.reading.titles import column_key, some
from fragcat.schema.notes import Note

PACKAGE = Path(__file__).parent.parent


@dataclass(frozen=True)
class TableColumns:
    """What became of one table's columns. Titles are as the file writes them."""

    table: str
    taken: dict[str, str]  # by our name
    passed_over: dict[str, list[str]]  # by our name: like columns, to which the one taken was preferred
    unread: list[str]
    absent: list[str]  # our names of the optional columns that it lacks


@dataclass
class Use:
    """What the readers have asked of one table so far."""

    source: str = ""
    titles: Sequence[str] = ()
    taken: dict[str, str] = field(default_factory=dict)
    passed_over: dict[str, list[str]] = field(default_factory=dict)
    missed: dict[str, None] = field(default_factory=dict)  # in the order of asking
    tags: dict[str, bool] = field(default_factory=dict)  # names read as text, and whether they hold numbers
    measured: set[str] = field(default_factory=set)  # names read as numbers
    explained: set[str] = field(default_factory=set)  # unread titles that the reader itself has warned of

    @property
    def unread(self) -> list[str]:
        read = set(self.taken.values())
        return [title for title in self.titles if title and title not in read]

    @property
    def absent(self) -> list[str]:
        return [name for name in self.missed if name not in self.taken and EITHER.get(name) not in self.taken]

    def _suspects(self, name: str) -> list[str]:
        """The columns that could have been the absent one."""
        accounted_for = self.explained.union(*self.passed_over.values())
        titles = [title for title in self.unread if title not in accounted_for]
        tags = self.tags.keys() - self.measured - DEFAULTS.keys() - LABELS.keys()
        for tag, title in self.taken.items():
            if tag in tags and (name == "country" or (name in AMOUNTS and self.tags[tag])):
                titles.append(title)
        return [title for title in titles if could_be(name, column_key(title))]

    def doubt(self) -> str:
        """The warning, if a default took the place of a column that the file may hold under another title."""
        suspects = {name: self._suspects(name) for name in self.absent}
        names = sorted((name for name in suspects if suspects[name]), key=lambda name: name not in AMOUNTS)
        if not names:
            return ""
        titles = list(dict.fromkeys(title for name in names for title in suspects[name]))
        lacks = [f"{name} (so {DEFAULTS[name]})" if DEFAULTS.get(name) else name for name in names]
        example = f"{names[0]}={titles[0][:60]}" if len(names) == len(titles) == 1 else "OURS=THEIRS"
        return (
            f"{self.source}: the run went on without a column {some(lacks, 12, ' or ')}, and did not read "
            f"{some(titles, 30)}. If the file has it under another title, give --columns {example}."
        )

    def summary(self) -> TableColumns:
        return TableColumns(self.source, self.taken, self.passed_over, self.unread, self.absent)


@dataclass
class Ledger:
    mapping: Mapping[str, str]  # the user's: our name, and their title
    uses: dict[tuple[str, ...], Use] = field(default_factory=dict)
    mapped: set[str] = field(default_factory=set)  # the names of `mapping` that a reader has taken
    more_to_read: bool = False  # so that a later step may yet use the rest of `mapping`

    def use_of(self, path: Path, source: str, titles: Sequence[str]) -> Use:
        """One record for a table, however often it is opened. The tables that come with fragcat are left out."""
        if PACKAGE in path.parents:
            return Use()
        return self.uses.setdefault((source, *titles), Use(source, titles))

    def tables(self) -> list[TableColumns]:
        return [use.summary() for use in self.uses.values() if use.taken]

    def doubts(self) -> list[Note]:
        return [Note("column_overlooked", doubt, 1) for doubt in map(Use.doubt, self.uses.values()) if doubt]

    def check_mapping(self) -> None:
        for ours, theirs in self.mapping.items():
            if ours not in self.mapped and not self.more_to_read:
                raise InvalidInput(f"--columns {ours}={theirs} was not used: {self._why_unused(ours)}", "columns")

    def _why_unused(self, ours: str) -> str:
        theirs, uses = self.mapping[ours], self.uses.values()
        if not uses:
            return "this run read no table; leave the option out."
        titles = list(dict.fromkeys(title for use in uses for title in use.titles if title))
        names = list(dict.fromkeys(name for use in uses for name in (*use.taken, *use.missed)))
        holders = [use for use in uses if column_key(theirs) in map(column_key, use.titles)]
        if not holders:
            hint = did_you_mean(theirs, titles)
            if theirs in names and ours in titles:
                hint = f" Our name comes first: {theirs}={ours}."
            return f"no table has a column {excerpt(theirs)}, only {some(titles, 30)}.{hint}"
        names = list(dict.fromkeys(name for use in holders for name in (*use.taken, *use.missed)))
        return f"{holders[0].source} is not read for {ours}, but for {some(names, 30)}.{did_you_mean(ours, names)}"


_current: ContextVar[Ledger | None] = ContextVar("ledger", default=None)


def current() -> Ledger:
    """The running command's ledger; outside one, a ledger that nobody reads."""
    return _current.get() or Ledger({})


def check_mapping() -> None:
    """Refuse a mapping that no table has used. Call it when all is read, before anything is saved."""
    current().check_mapping()


def parse_mapping(given: Mapping[str, str] | Sequence[str] | str | None) -> dict[str, str]:
    """From a dictionary, or from text such as `count=n,class=type`. A title may hold commas."""
    if isinstance(given, Mapping):
        pairs = [(str(ours), str(theirs)) for ours, theirs in given.items()]
    else:
        texts = [given] if isinstance(given, str) else given or []
        parts = [part for text in texts for part in re.split(r",(?=[^,=]*=)", text)]
        pairs = [part.partition("=")[::2] for part in parts]
    mapping: dict[str, str] = {}
    for ours, theirs in pairs:
        if not ours.strip() or not theirs.strip():
            raise InvalidInput(
                f"columns has {excerpt(ours or theirs)} alone; write OURS=THEIRS, such as count=n_buildings.", "columns"
            )
        if column_key(ours) in map(column_key, mapping):
            raise InvalidInput(f"columns gives {excerpt(ours)} twice; keep one.", "columns")
        mapping[ours.strip()] = theirs.strip()
    return mapping


@contextmanager
def _using(ledger: Ledger) -> Iterator[None]:
    token = _current.set(ledger)
    try:
        yield
    finally:
        _current.reset(token)


def first_look() -> AbstractContextManager[None]:
    """Read with the user's mapping, and keep no account."""
    return _using(Ledger(current().mapping, more_to_read=True))


@contextmanager
def first_step(renamed: Mapping[str, str]) -> Iterator[None]:
    """A step that rewrites the user's table under our titles. Later steps get only the mapping that it did not use.

    `renamed` gives this step's own word for any of our names.
    """
    book = current()
    names = {ours: ours if renamed.get(ours) in book.mapping else renamed.get(ours, ours) for ours in book.mapping}
    step = Ledger({names[ours]: theirs for ours, theirs in book.mapping.items()}, book.uses, more_to_read=True)
    with _using(step):
        yield
    book.mapping = {ours: theirs for ours, theirs in book.mapping.items() if names[ours] not in step.mapped}


@contextmanager
def keeping(mapping: Mapping[str, str]) -> Iterator[Ledger]:
    """Read this thread's tables with the user's mapping, and warn at the end of what may have been overlooked.

    A table takes the mapping along when it is opened, so it may then be handed to another thread or process.
    """
    ledger = Ledger(mapping)
    with _using(ledger):
        yield ledger
    try:
        ledger.check_mapping()
    except InvalidInput as problem:
        raise InvalidInput(f"{problem} Anything that this run saved was made without it.", "columns") from None
    for doubt in ledger.doubts():
        warn(doubt)
