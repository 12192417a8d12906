"""The shape of the package, beside the import contracts of pyproject.toml, which leave out imports for type checking."""

import ast
from graphlib import TopologicalSorter

import pytest
from support import ROOT

FOLDERS = sorted(file.parent.name for file in ROOT.glob("fragcat/*/__init__.py"))


def imported_by(file):
    """Late imports and those for type checking count too."""
    names = set()
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            names.update([node.module, *(f"{node.module}.{alias.name}" for alias in node.names)])
    return names


@pytest.mark.parametrize("folder", FOLDERS)
def test_no_modules_of_a_folder_import_each_other_in_a_circle(folder):
    files = {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): file for file in ROOT.glob(f"fragcat/{folder}/**/*.py")
    }
    imports = {module: imported_by(file) & files.keys() for module, file in files.items()}
    assert any(imports.values())
    assert len(list(TopologicalSorter(imports).static_order())) == len(files)  # a circle raises, and names its modules
