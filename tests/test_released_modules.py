"""The modules of a release import under their old names, with their functions, classes and arguments."""

import inspect
import subprocess
import sys
from functools import reduce
from importlib import import_module

import pytest
from support import released_lines

from fragcat.released.moves import MODULES, NAMES


def released_modules():
    """`modules.txt` has a line for each module, and under it one for each function, class and method."""
    modules = {}
    for line in released_lines("modules"):
        if not line.startswith(" "):
            members = modules.setdefault(line, [])
        else:
            members.append(line.strip())
    return modules


def takes(function, arguments):
    """Whether the old arguments still fit, both by position and by name."""
    positional, _, named = (part.split() for part in arguments.partition("*"))
    signature = inspect.signature(function)
    today = [name for name in signature.parameters if name not in ("self", "cls")]
    if today[: len(positional)] != positional:
        return False
    receiver = ["self"] if "self" in signature.parameters else []
    try:
        signature.bind(*receiver, *positional, **dict.fromkeys(named))
    except TypeError:
        return False
    return True


@pytest.mark.parametrize(("name", "members"), released_modules().items(), ids=list(released_modules()))
def test_a_released_module_keeps_its_calls(name, members):
    module = import_module(name)
    broken = []
    for member in members:
        path, is_called, arguments = member.removesuffix(")").partition("(")
        found = reduce(lambda owner, part: getattr(owner, part, None), path.split("."), module)
        if found is None or (is_called and not takes(found, arguments)):
            broken.append(member)
    assert broken == []


def test_every_move_leads_somewhere():
    for old, today in MODULES.items():
        assert import_module(f"fragcat.{old}") is import_module(f"fragcat.{today}")
    for old in NAMES:
        module, name = old.split(":")
        assert hasattr(import_module(f"fragcat.{module}"), name), old


def test_an_old_import_works_as_a_programs_first_line():
    program = "from fragcat.catalogue import tabular; import fragcat.site.charts; print(fragcat.site.charts.__name__)"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "fragcat.reports.charts\n", done.stderr
