"""Small things that many tests need. Curves made here are made up."""

import csv
from pathlib import Path
from statistics import NormalDist

import pytest

import fragcat
from fragcat.catalogue.formats import native
from fragcat.catalogue.quality import assessed
from fragcat.schema.records import read_curve

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
RELEASED = ROOT / "tests" / "released"
STATES = ("slight", "moderate", "extensive", "complete")
LORCA = "MUR+CL99/LWAL/HBET:2,1/IRRE/RWO1/FW99"
phi = NormalDist().cdf


def shared(*parts):
    path = ROOT.parent.joinpath("shared", *parts)
    if not path.exists():
        pytest.skip(f"needs other people's data, which is not part of the project: {'/'.join(parts)}")
    return path


def released_lines(stem):
    """The lines of every release's list, such as `verbs.txt` and `verbs-2.txt`."""
    return [line for file in sorted(RELEASED.glob(f"{stem}*.txt")) for line in file.read_text().splitlines()]


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(line for line in stream if not line.startswith("#")))


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def lognormal(medians=(0.1, 0.2, 0.4, 0.8), dispersion=0.5):
    return [{"name": n, "median": m, "dispersion": dispersion} for n, m in zip(STATES, medians, strict=False)]


def tabulated():
    chances = ([0.1, 0.6, 1, 1], [0, 0.3, 0.8, 1], [0, 0, 0.4, 0.9], [0, 0, 0.1, 0.6])
    return [
        {"name": n, "levels": [0.05, 0.2, 0.5, 1.0], "probabilities": p} for n, p in zip(STATES, chances, strict=True)
    ]


def curve(name="one", taxonomy="MUR/LWAL/HEX:2", *, year=2020, places=("ESP",), authors=None, licence="MIT", **fields):
    study = {
        "id": f"user.{name}",
        "authors": authors or f"Study{name}",
        "year": year,
        "places": list(places),
        "licence": licence,
    }
    record = {"id": f"user.{name}", "name": name, "taxonomy": taxonomy, "im": "PGA", "limit_states": lognormal()}
    return assessed(read_curve(record | {"study": study} | fields))


def store(*curves):
    return fragcat.import_curves(write("stored.json", native.write(curves)), strict=True)
