"""The shortcuts of a large run, against the long way."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.special import ndtr
from support import curve, lognormal, phi, tabulated, write

import fragcat
from fragcat.catalogue.formats import nrml
from fragcat.released.risk import Task, work
from fragcat.risk.damage_sums import Batch, sum_damage
from fragcat.risk.fragility import Branch
from fragcat.risk.mixtures import Mixture, Tables
from fragcat.schema.measures import parse_measure
from fragcat.shaking.sites import Sites, _in_space

PGA, SA = parse_measure("PGA"), parse_measure("SA(0.3)")
SITES, EVENTS = 2000, 50
CROSSING = lognormal()
CROSSING[1]["dispersion"] = 1.2
PLAIN = curve(limit_states=lognormal())
LEVELS = np.geomspace(0.02, 2, 1000).round(5)
LONG = [
    {"name": state["name"], "levels": LEVELS.tolist(), "probabilities": chances.tolist()}
    for state in CROSSING
    for chances in [ndtr(np.log(LEVELS / state["median"]) / state["dispersion"])]
]
CURVES = {
    "plain": PLAIN,
    "limited": replace(PLAIN, no_damage_limit=0.1, im_min=0.15, im_max=0.7),
    "crossing": curve(limit_states=CROSSING),
    "steep": curve(limit_states=lognormal(dispersion=0.02)),
    "table": replace(curve(limit_states=tabulated()), no_damage_limit=0.05),
    "long table": replace(curve(limit_states=LONG), no_damage_limit=0.05),
    "spectral": replace(PLAIN, im=SA),
}


@pytest.mark.parametrize("own_rates", [False, True])
@pytest.mark.parametrize("names", [*([name] for name in CURVES), list(CURVES)])
def test_tables_give_what_the_curves_give(names, own_rates):
    random = np.random.default_rng(0)
    fields = {measure: random.lognormal(-1.7, 1.0, (SITES, EVENTS)) for measure in (PGA, SA)}
    fields[PGA][:500] = fields[PGA][:500].round(2)  # zeros, and values right on the limits
    weights = random.dirichlet(np.ones(EVENTS))
    shares = 2.0 ** np.arange(len(names)) / (2 ** len(names) - 1)
    branches = tuple(Branch(CURVES[name], share, None) for name, share in zip(names, shares, strict=True))
    rates = np.sort(random.random((len(names) if own_rates else 1, 2, 4)))
    mixture = Mixture(branches, np.broadcast_to(rates, (len(names), 2, 4)))
    exact = Batch(
        fields, weights, {0: mixture}, np.arange(SITES), np.zeros(SITES, int), random.random((SITES, 3)), len(names)
    )
    tables = Tables(fields, [branch.curve for branch in branches])
    layers, own = tables.layers(mixture), tables.own_tables(mixture)
    assert [names[member] for member in own] == [name for name in names if name == "long table"]
    assert sum(len(layer.members) for layer in layers) + len(own) == len(names)
    assert all(layer.table.rough.mean() < 0.2 for layer in layers)
    assert all(table.lines.rough.mean() < 0.01 for table in own.values())
    ours = sum_damage(replace(exact, cells=tables.cells, layers={0: layers}, own_tables={0: own}))
    theirs = sum_damage(exact)
    for name in ("means", "by_event", "by_member"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=2e-7, atol=1e-11)


def test_a_tabled_blend_weighs_its_curves_as_by_hand():
    stronger = curve(limit_states=lognormal((0.2, 0.4, 0.8, 1.6)))
    mixture = Mixture((Branch(PLAIN, 0.8, None), Branch(stronger, 0.2, None)), np.zeros((2, 1, 4)))
    fields = {PGA: np.tile([0.4, 0.8], (SITES, EVENTS // 2))}
    tables = Tables(fields, [PLAIN, stronger])
    assert tables.layers(mixture)
    sites, weights = np.arange(SITES), np.full(EVENTS, 1 / EVENTS)
    batch = Batch(fields, weights, {0: mixture}, sites, np.zeros(SITES, int), np.ones((SITES, 2)))
    sums = sum_damage(replace(batch, cells=tables.cells, layers={0: tables.layers(mixture)}))
    at_half, at_a_quarter = phi(np.log(0.5) / 0.5), phi(np.log(0.25) / 0.5)  # of the median
    complete = 0.8 * (at_half + 0.5) / 2 + 0.2 * (at_a_quarter + at_half) / 2
    assert sums.means[0, 3] == pytest.approx(complete, rel=1e-6)


def test_the_released_task_gives_damage_and_loss():
    branch = Branch(PLAIN, 1.0, (0.0, 0.0, 0.0, 0.5))
    first = np.array([0])
    part = work(Task({PGA: np.array([[0.8, 0.0]])}, {0: (branch,)}, first, first, np.array([10.0]), np.array([100.0])))
    assert part.exceeding[:, -1] == pytest.approx([5, 0])
    assert part.losses[0] == pytest.approx([25, 0])
    assert part.means[0, -2:] == pytest.approx([0.25, 0.125])


@pytest.mark.parametrize("layout", ["grid", "scattered", "line", "globe", "one"])
def test_buckets_find_the_site_that_a_tree_finds(layout):
    random = np.random.default_rng(1)
    lon, lat = {
        "grid": [axis.ravel() for axis in np.meshgrid(np.arange(30) / 30, np.arange(30) / 30)],
        "scattered": random.random((2, 300)),
        "line": (np.arange(50) / 50, np.zeros(50)),
        "globe": (random.uniform(-180, 180, 500), random.uniform(-90, 90, 500)),
        "one": (np.array([0.5]), np.array([0.5])),
    }[layout]
    places = random.uniform(-0.2, 1.2, (2, 5000)).round(2) * (60 if layout == "globe" else 1)
    distances, sites = Sites(lon, lat).nearest(*places)
    expected = KDTree(_in_space(lon, lat)).query(_in_space(*places))
    assert sites.tolist() == expected[1].tolist()
    assert distances == pytest.approx(expected[0])


@pytest.mark.slow
def test_a_run_and_its_report_read_the_model_once(monkeypatch):
    write("exposure.csv", "id,lon,lat,taxonomy,number,structural\na,0,0,MUR/LWAL/H:2,10,1000\n")
    fragcat.model("exposure.csv", country="ESP", combine="consensus", out="model")
    read, original = [], nrml.read_xml
    monkeypatch.setattr(nrml, "read_xml", lambda path: read.append(path.name) or original(path))
    fragcat.risk_scenario(exposure="exposure.csv", ground_motion="PGA=0.3", fragility="model", out="out")
    assert Path("out/report.html").is_file()
    assert read.count("fragility.xml") == 1
