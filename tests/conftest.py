import json
import shutil
from dataclasses import dataclass

import pytest
from browsing import page  # noqa: F401  (a fixture)
from hypothesis import HealthCheck, settings
from support import shared

import fragcat
from fragcat import cli
from fragcat.catalogue.store import Catalogue

settings.register_profile(
    "quick", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "imports" in item.fixturenames:  # the public collections take ten seconds to import
            item.add_marker("slow")
        if item.get_closest_marker("heavy"):  # one at a time, since peers take ports and much memory
            item.add_marker(pytest.mark.xdist_group("heavy"))


@pytest.fixture(scope="session")
def built_in(tmp_path_factory):
    return Catalogue.open(tmp_path_factory.mktemp("built-in") / "catalogue.db").path


@pytest.fixture(autouse=True)
def db(built_in, tmp_path, monkeypatch):
    """Every test works in a folder of its own, on its own copy of the built-in catalogue."""
    path = tmp_path / "catalogue.db"
    shutil.copy(built_in, path)
    monkeypatch.setenv("FRAGCAT_DB", str(path))
    monkeypatch.chdir(tmp_path)
    return path


@pytest.fixture(scope="session")
def imports(tmp_path_factory):
    path = tmp_path_factory.mktemp("full") / "catalogue.db"
    return path, {name: fragcat.import_curves(shared("data", name), db=path) for name in ("gem-2016", "esrm20", "treq")}


@pytest.fixture
def full(imports, monkeypatch):
    """gem-2016, esrm20 and treq. Tests only read it."""
    monkeypatch.setenv("FRAGCAT_DB", str(imports[0]))
    return imports[0]


@pytest.fixture(scope="session")
def all_imports(imports, tmp_path_factory):
    path = tmp_path_factory.mktemp("seven") / "catalogue.db"
    shutil.copy(imports[0], path)
    names = ("pager", "nirandjan", "canada-2020", "italy-orlacchio")
    return path, {name: fragcat.import_curves(shared("data", "collections", name), db=path) for name in names}


@pytest.fixture
def seven(all_imports, monkeypatch):
    """All seven public collections. Tests only read it."""
    monkeypatch.setenv("FRAGCAT_DB", str(all_imports[0]))
    return all_imports[0]


@dataclass
class Run:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            cli.main([str(argument) for argument in arguments])
        return Run(stop.value.code, *capsys.readouterr())

    return command
