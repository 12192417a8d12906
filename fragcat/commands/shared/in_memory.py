"""Where a verb takes a path, Python may give a DataFrame or an earlier result. It is a file while the verb runs."""

import inspect
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

from fragcat.commands.result import Result
from fragcat.errors import FragcatError, InvalidInput, rewording
from fragcat.schema.notes import Note

NO_TABLES = ("out", "db", "points", "study", "weights", "overrides", "rules", "records", "uncertainty", "folders")
NAMES_OR_TABLES = ("convert", "spectrum")


class Scratch:
    """The temporary files of one call, and what messages call them."""

    def __init__(self, closer: ExitStack) -> None:
        self._closer = closer
        self._labels: dict[str, str] = {}
        self.has_frames = False

    @property
    def is_used(self) -> bool:
        return bool(self._labels)

    def folder(self) -> Path:
        """A new one each time, so that no file is taken for another's neighbour."""
        return Path(self._closer.enter_context(tempfile.TemporaryDirectory(prefix="fragcat-"))).resolve()

    def labelled(self, path: Path, label: str) -> Path:
        self._labels[str(path)] = label
        return path

    def reworded(self, text: str) -> str:
        plain = str(text)
        for path in sorted(self._labels, key=len, reverse=True):
            plain = plain.replace(path, self._labels[path])
        if plain == text:
            return text
        return Note(text.code, plain, text.share) if isinstance(text, Note) else plain

    def path_for(self, name: str, value: Any) -> Any:
        if value is None or isinstance(value, str | os.PathLike):
            return value
        from fragcat.reading import frames

        if frames.is_frame(value) and name not in NO_TABLES:
            self.has_frames = True
            label = f"{type(value).__name__} {name}"
            return str(
                self.labelled(self._closer.enter_context(frames.as_file(value, self.folder(), name, label)), label)
            )
        if isinstance(value, Result) and name not in NO_TABLES:
            return str(self._result_path(name, value))
        wanted = "a path" if name in NO_TABLES else "a path or a DataFrame"
        raise InvalidInput(f"{name} is of the type {type(value).__name__}; give {wanted}.", name, code="not_a_path")

    def _result_path(self, name: str, result: Result) -> Path:
        products = result.products
        if not products or products.main is None:
            raise InvalidInput(
                f"{name} is a result with no exposure or model in it; give one of classify or model that is ok.", name
            )
        if products.folder:
            return products.path_in(products.folder)
        self.has_frames |= bool(products.main)
        return self.labelled(products.path_in(self.folder() / f"{name}-Result"), f"Result {name}")


_current: ContextVar[Scratch | None] = ContextVar("scratch", default=None)


def scratch() -> Scratch | None:
    """That of the verb that is running, if it was called through the package or the command line."""
    return _current.get()


def kept_folder(labels: Mapping[str, str] | None = None) -> Path:
    """Stands in for `out`, and is gone when the verb returns. `labels` are what messages call files in it."""
    running = scratch()
    if not running:
        raise InvalidInput("Give out, the place to write to.", "out")
    folder = running.labelled(running.folder(), "result")
    for name, label in (labels or {}).items():
        running.labelled(folder / name, label)
    return folder


def _mentions(annotation: Any, origin: type) -> bool:
    return get_origin(annotation) is origin or any(_mentions(part, origin) for part in get_args(annotation))


@cache
def _path_parameters(function: Callable[..., Any]) -> dict[str, bool]:
    """By name: whether it takes several."""
    return {
        name: _mentions(parameter.annotation, list) or _mentions(parameter.annotation, Sequence)
        for name, parameter in inspect.signature(function).parameters.items()
        if _mentions(parameter.annotation, os.PathLike)
    }


def _given(function: Callable[..., Any], running: Scratch, name: str, value: Any) -> Any:
    paths = _path_parameters(function)
    if name == "db" or (name in NAMES_OR_TABLES and hasattr(value, "columns")):
        return running.path_for(name, value)
    if name not in paths:
        return value
    if value is None and inspect.signature(function).parameters[name].default is inspect.Parameter.empty:
        raise InvalidInput(f"{name} is None; give a path.", name, code="not_a_path")
    if paths[name] and isinstance(value, list | tuple):
        return [running.path_for(name, each) for each in value]
    return running.path_for(name, value)


@contextmanager
def _scratching() -> Iterator[Scratch]:
    with ExitStack() as closer:
        running = Scratch(closer)
        closer.callback(_current.reset, _current.set(running))
        closer.enter_context(rewording(running.reworded))
        try:
            yield running
        except FragcatError as problem:
            problem.args = tuple(running.reworded(each) if isinstance(each, str) else each for each in problem.args)
            raise


def call(function: Callable[..., Result], arguments: tuple[Any, ...], options: dict[str, Any]) -> Result:
    names = list(inspect.signature(function).parameters)
    with _scratching() as running:
        first = [_given(function, running, name, value) for name, value in zip(names, arguments, strict=False)]
        named = {name: _given(function, running, name, value) for name, value in options.items()}
        result = function(*first, *arguments[len(first) :], **named)
        if running.is_used:
            result.reword(running.reworded)
    return result
