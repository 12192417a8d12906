"""The errors and warnings that users see."""

import difflib
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar


class FragcatError(Exception):
    """A problem that the user can mend. The message says where it is and how to mend it.

    Programs tell problems apart by `code`, never by the message.
    """

    code = "error"

    def __init__(self, *arguments: object, code: str | None = None) -> None:
        super().__init__(*arguments)
        self.code = code or self.code


class InvalidInput(FragcatError):
    """A file, a cell or an argument that cannot be used. `field` names the column or option, where there is one."""

    code = "invalid_input"

    def __init__(self, message: str, field: str | None = None, *, code: str | None = None) -> None:
        super().__init__(message, code=code)
        self.field = field


class OtherKindOfFile(InvalidInput):
    """A sound file that holds something other than what was asked for."""

    code = "other_kind_of_file"


class CatalogueError(FragcatError):
    """The catalogue file cannot be opened or changed."""

    code = "catalogue"


class FragcatWarning(UserWarning):
    """Something was assumed or left out, and the result still stands."""


_listener: ContextVar[list[str] | None] = ContextVar("listener", default=None)
_record: ContextVar[list[str] | None] = ContextVar("record", default=None)
_wording: ContextVar[Callable[[str], str] | None] = ContextVar("wording", default=None)


def warn(message: str) -> None:
    """Give a `schema.notes.Note` at once. It also joins the result of the verb that is running."""
    reworded = _wording.get()
    message = reworded(message) if reworded else message
    heard, recorded = _listener.get(), _record.get()
    if heard is not None:
        heard.append(message)
        return
    if recorded is not None:
        recorded.append(message)
    warnings.warn(message, FragcatWarning, stacklevel=3)


@contextmanager
def _gathering(variable: ContextVar[list[str] | None]) -> Iterator[list[str]]:
    heard: list[str] = []
    token = variable.set(heard)
    try:
        yield heard
    finally:
        variable.reset(token)


def listening() -> AbstractContextManager[list[str]]:
    """Gather this thread's warnings in place of giving them, to show them on a page."""
    return _gathering(_listener)


def recording() -> AbstractContextManager[list[str]]:
    """Keep a copy of this thread's warnings."""
    return _gathering(_record)


def recorded() -> list[str]:
    """The warnings of the running verb so far."""
    return [*(_record.get() or ()), *(_listener.get() or ())]


@contextmanager
def rewording(reworded: Callable[[str], str]) -> Iterator[None]:
    """Pass this thread's warnings through a function first, such as one that hides temporary paths."""
    token = _wording.set(reworded)
    try:
        yield
    finally:
        _wording.reset(token)


def within(value: float, name: str, least: float, most: float) -> None:
    if not least <= value <= most:
        raise InvalidInput(f"{name} is {value:g}; give a number from {least:,.10g} to {most:,.10g}.", name)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence to append to a message, or nothing when no known word is close."""
    spellings = {name.lower(): name for name in known}
    close = difflib.get_close_matches(word.lower()[:200], spellings, n=3, cutoff=0.65)
    return f" Did you mean {' or '.join(spellings[name] for name in close)}?" if close else ""


def excerpt(value: object, length: int = 60) -> str:
    """A user's value, quoted and short enough for a message."""
    text = str(value)
    return repr(text if len(text) <= length else text[:length] + "…")


@contextmanager
def needs_extra(extra: str, what: str) -> Iterator[None]:
    try:
        yield
    except ImportError:
        raise FragcatError(
            f'{what} needs the {extra} extra; in a clone of fragcat, run: pip install ".[{extra}]"',
            code="needs_extra",
        ) from None
