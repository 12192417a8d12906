"""The command line: each verb's signature becomes a Typer command."""

import gc
import inspect
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from types import NoneType, UnionType
from typing import TYPE_CHECKING, Annotated, Any, Union, get_args, get_origin

import typer
from typer.core import TyperCommand

from fragcat.commands import GROUPS, KEPT_IN_MEMORY, VERBS, Verb
from fragcat.commands.help_text import VALUE_WORDS, WELCOME, example
from fragcat.errors import FragcatError, FragcatWarning, warn
from fragcat.schema.notes import Note
from fragcat.version import __version__

if TYPE_CHECKING:
    from fragcat.commands.result import Result

VERBOSE = "Print every note and table, and the columns that were read."
NO_PLOT = "There is nothing to plot, so no plot was written."
STYLE: dict[str, Any] = {
    "no_args_is_help": True,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,  # they print local variables, passwords included
    "add_completion": False,
    "context_settings": {"help_option_names": ["-h", "--help"], "max_content_width": 110},
}


class _PlainHelp(TyperCommand):
    """A command whose help names no Python type, and ends with an example that can be pasted."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows: dict[str, list[tuple[str, str]]] = {"argument": [], "option": []}
        for parameter in self.get_params(ctx):
            record = parameter.get_help_record(ctx)
            if record:
                title, words = record
                if parameter.param_type_name == "argument":
                    title = str(parameter.name)
                rows[parameter.param_type_name].append((title, words.replace("x>=0", "0 or more")))
        for kind, records in rows.items():
            if records:
                with formatter.section(f"{kind.title()}s"):
                    formatter.write_dl(records)

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        formatter.write(f"\nExample:\n  {self.epilog}\n")  # on one line, however narrow the terminal


def _alternatives(kind: Any) -> list[Any]:
    """The types of a union, or the one type, without None."""
    members = get_args(kind) if get_origin(kind) in (Union, UnionType) else [kind]
    return [member for member in members if member is not NoneType]


def _shell_type(kinds: Sequence[Any], positional: bool) -> Any:
    """What Python takes in several shapes, the shell gives as text."""
    repeatable = Sequence if positional else list
    if any(get_origin(kind) is repeatable for kind in kinds):
        return list[str]
    if len(kinds) == 1 and kinds[0] in (bool, int, float):
        return kinds[0]
    return str


def _value_word(name: str, kinds: Sequence[Any], shell: Any) -> str:
    """What stands for an option's value in the help."""
    if any(get_origin(kind) is os.PathLike for kind in kinds):
        return "PATH"
    if shell in (int, float):
        return "YEAR" if name in ("as_of", "year") else "NUMBER"
    return VALUE_WORDS.get(name, "NAME")


def _parameter(name: str, annotation: Any, default: Any, positional: bool = False) -> inspect.Parameter:
    """An argument or option of Typer, from `Annotated[type, "help"]`."""
    declared, words = get_args(annotation)
    kinds = _alternatives(declared)
    shell = _shell_type(kinds, positional)
    flag = "--" + name.replace("_", "-")
    metavar = _value_word(name, kinds, shell)
    least = 0 if name == "seed" else None
    info = typer.Argument(help=words) if positional else typer.Option(flag, help=words, metavar=metavar, min=least)
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[shell, info])


def _complain(label: str, message: object) -> None:
    from fragcat.schema.text import printable

    print(f"{label}: {printable(str(message))}", file=sys.stderr)


def _message(problem: Exception) -> str:
    if isinstance(problem, OSError):
        return f"{problem.filename or 'The system says'}: {problem.strerror or problem}. Check the path and the disk."
    if isinstance(problem, MemoryError):
        return "The memory ran out; give less input, or fewer draws."
    return str(problem)


@contextmanager
def _holding_warnings(at_once: bool) -> Iterator[dict[str, Warning | str]]:
    """Warnings wait for the answer. Those that are still held at the end, as after a failure, go to standard error."""
    held: dict[str, Warning | str] = {}

    def hold(message: Warning | str, *_: object, **__: object) -> None:
        if at_once:
            _complain("Warning", message)
        else:
            held[str(message)] = message

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", FragcatWarning)
            warnings.showwarning = hold
            yield held
    finally:
        for message in held:
            _complain("Warning", message)


def _answer(function: Callable[..., Any], values: dict[str, Any], plot: str | None, overwrite: bool) -> "Result":
    from fragcat.commands.result import Closing

    if plot:
        from fragcat.reports.plots import check_plot_path

        check_plot_path(Path(plot), overwrite)
    result: Result = function(**values)
    if plot and result.has_chart:
        result.plot(plot, overwrite=overwrite)
        result.paragraphs.append(Closing(f"Wrote {plot}"))
    elif plot:
        warn(Note("nothing_to_plot", NO_PLOT, 1))
    return result


def _run(answer: Callable[[], "Result"], as_json: bool, verbose: bool, endless: bool) -> int:
    try:
        with _holding_warnings(at_once=endless) as held:
            result = answer()
            ours = [warning.args[0] for warning in held.values() if isinstance(warning, FragcatWarning)]
            result.add_notes(ours)
            if as_json:  # nobody may be reading it, so the warnings follow on standard error
                print(json.dumps(result.data, indent=1, allow_nan=False), flush=True)
            else:
                print(result.verbose if verbose else result, flush=True)
                for note in ours:
                    del held[note]
    except BrokenPipeError:
        raise
    except (FragcatError, OSError, MemoryError) as problem:
        message = _message(problem)
        _complain("Error", message)
        if as_json:
            print(json.dumps({"error": message, "code": getattr(problem, "code", "system")}))
        return 1
    return 0 if result.ok else 1


def _own_parameters(function: Callable[..., Any]) -> list[inspect.Parameter]:
    parameters = []
    for declared in inspect.signature(function).parameters.values():
        if declared.kind is declared.VAR_KEYWORD:  # options that several verbs share, as Unpack[a TypedDict]
            shared_options = get_args(declared.annotation)[0].__annotations__
            parameters += [_parameter(name, kind, None) for name, kind in shared_options.items()]
        else:
            positional = declared.kind is not declared.KEYWORD_ONLY
            needed = declared.name == "out" and function.__name__ in KEPT_IN_MEMORY
            default = declared.empty if needed else declared.default
            parameters.append(_parameter(declared.name, declared.annotation, default, positional))
    return parameters


def _command(verb: Verb) -> Callable[..., None]:
    function = verb.load()
    parameters = _own_parameters(function)
    own = [parameter.name for parameter in parameters]
    extras: dict[str, tuple[Any, Any]] = {}
    if verb.plots:
        extras["plot"] = (Annotated[os.PathLike[str], "Save a plot as .png, .svg, .pdf or .html."], None)
        extras["overwrite"] = (Annotated[bool, "Replace the plot if it exists."], False)
    extras["db"] = (Annotated[os.PathLike[str], "Not needed by this command."], None)
    extras["json"] = (Annotated[bool, "Print only JSON."], False)
    extras["verbose"] = (Annotated[bool, VERBOSE], False)
    parameters += [_parameter(name, *extra) for name, extra in extras.items() if name not in own]

    def command(context: typer.Context, **values: Any) -> None:
        shared = context.find_root().obj
        values["db"] = values["db"] or shared["db"]
        arguments = {name: values[name] for name in own}
        as_json = values["json"] or shared["json"]
        answer = partial(_answer, function, arguments, values.get("plot"), values.get("overwrite", False))
        raise typer.Exit(_run(answer, as_json, values["verbose"] or shared["verbose"], verb.endless))

    first = inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context)
    command.__signature__ = inspect.Signature([first, *parameters])  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in (first, *parameters)}
    command.__doc__ = inspect.unwrap(function).__doc__  # the options have their own help
    return command


def _version(asked: bool) -> None:
    if asked:
        print(f"fragcat {__version__}")
        raise typer.Exit


def _root(
    context: typer.Context,
    db: Annotated[str | None, typer.Option(metavar="PATH", help="The catalogue file.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print only JSON.")] = False,
    verbose: Annotated[bool, typer.Option("--verbose", help=VERBOSE)] = False,
    _: Annotated[bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")] = False,
) -> None:
    context.obj = {"db": db, "json": as_json, "verbose": verbose}


def build(arguments: Sequence[str]) -> typer.Typer:
    """The application. Only a verb that the arguments name is loaded, which keeps the start quick."""
    app = typer.Typer(callback=_root, help=WELCOME, **STYLE)
    groups = {name: typer.Typer(help=summary, **STYLE) for name, summary in GROUPS.items()}
    for name, verb in VERBS.items():
        words = name.split()
        parent = groups[words[0]] if len(words) > 1 else app
        command = _command(verb) if set(words) <= set(arguments) else lambda: None
        parent.command(words[-1], cls=_PlainHelp, short_help=verb.summary, epilog=example(name))(command)
    for name, group_app in groups.items():
        app.add_typer(group_app, name=name)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = sys.argv[1:] if arguments is None else arguments
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a console that cannot show a letter must not stop the run
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(50_000)  # tables are read as many small lists, and looking through them for cycles is wasted
    build(arguments)(list(arguments), prog_name="fragcat")
