"""A scenario of 100,000 assets, 10,000 sites, 100 events and 50 classes, beside OpenQuake. The inputs are made up.

The same places and shaking then get rows of GEM's exposure of Spain, with its blend and its consensus. All the runs
take turns, and OpenQuake's lie between ours. With the argument `alone`, OpenQuake is left out.
"""

import csv
import json
import statistics
import subprocess
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from measuring import DATA, FRAGCAT, Cost, import_collections, process, scratch, seconds
from scipy.special import ndtr

from fragcat.catalogue.formats import nrml
from fragcat.exposure.consequences.loss_ratios import find_consequences
from fragcat.modelling.blending import blend_weights
from fragcat.schema.records import read_curve

SITES, EVENTS, CURVES, ASSETS, STUDIES = 10_000, 100, 50, 100_000, 5
STATES = ("slight", "moderate", "extensive", "complete")
PEOPLE = {"fatalities": "0,0,0.0001,0.01", "injured": "0.0005,0.002,0.01,0.1", "homeless": "0,0,0.5,1"}
SINGLE = ["--fragility", "fragility.xml", "--consequences", "consequences.csv"]
BLEND = ["--fragility", "blend"]
CSV = ["--out", "out", "--formats", "csv"]
SPAIN = DATA / "exposure" / "Exposure_Res_Spain_Adm1.csv"
PLAIN = "totals only"
TURNS, OPENQUAKE_AFTER = 5, (1, 3)  # counted from 0


def run(*options: str, exposure: str = "assets.csv", fields: str = "gmfs.csv") -> list[str]:
    inputs = ["--exposure", exposure, "--ground-motion", fields, "--sites", "sites.csv"]
    return [*FRAGCAT, "risk", "scenario", *inputs, "--overwrite", *options]


def write_fields(name: str, events: int, random: np.random.Generator) -> None:
    with open(name, "w") as stream:
        stream.write("event_id,site_id,gmv_PGA\n")
        for event in range(events):
            levels = random.lognormal(-1.7, 0.6, SITES).tolist()
            stream.writelines(f"{event},{site},{level:.5f}\n" for site, level in enumerate(levels))


def write_curves(folder: Path, count: int, rates: dict[str, str], random: np.random.Generator) -> None:
    curves = []
    for i, (first, beta) in enumerate(random.uniform([0.08, 0.4], [0.3, 0.8], (count, 2)).tolist()):
        states = [{"name": name, "median": first * 1.8**k, "dispersion": beta} for k, name in enumerate(STATES)]
        curves.append(read_curve({"id": f"c{i}", "name": f"c{i}", "im": "PGA", "limit_states": states}))
    (folder / "fragility.xml").write_text(nrml.write(curves))
    rows = "".join(f"c{i},{name},{cells}\n" for name, cells in rates.items() for i in range(count))
    (folder / "consequences.csv").write_text(f"risk_id,consequence,{','.join(STATES)}\n{rows}")


def write_blend(rates: dict[str, str], random: np.random.Generator) -> None:
    """A model's folder in which each class blends five curves of its own, so that the run gives a range too."""
    folder = Path("blend")
    folder.mkdir()
    write_curves(folder, STUDIES * CURVES, rates, random)
    mapping, classes = ["taxonomy,risk_id,weight"], ["taxonomy,curves,class,match,licences"]
    for i in range(CURVES):
        names = [f"c{i + CURVES * study}" for study in range(STUDIES)]
        mapping += [f"c{i},{name},{weight}" for name, weight in zip(names, blend_weights(STUDIES), strict=True)]
        classes.append(f"c{i},{' '.join(names)},A,exact,MIT")
    (folder / "taxonomy_mapping.csv").write_text("\n".join(mapping))
    (folder / "classes.csv").write_text("\n".join(classes))
    settings = {"combine": "blend", "consequences": asdict(find_consequences("hazus"))}
    (folder / "model.lock").write_text(json.dumps({"settings": settings}))


def make_inputs() -> None:
    random = np.random.default_rng(1)
    lon, lat = (grid.ravel() for grid in np.meshgrid(np.arange(100) / 100, 40 + np.arange(100) / 100))
    np.savetxt("sites.csv", np.c_[lon, lat], "%.2f", ",", header="lon,lat", comments="")
    write_fields("gmfs.csv", EVENTS, random)
    losses = {"losses": "0.02,0.1,0.447,1"}
    write_curves(Path(), CURVES, losses, random)
    for name, count in (("assets.csv", ASSETS), ("tenfold.csv", 10 * ASSETS)):
        site, shift = random.integers(SITES, size=count), random.uniform(-0.003, 0.003, (2, count))
        columns = np.arange(count), lon[site] + shift[0], lat[site] + shift[1], random.integers(CURVES, size=count)
        rows = np.column_stack([*columns, random.integers(1, 20, count), random.uniform(1e5, 1e6, count)])
        header, line = "id,lon,lat,taxonomy,number,structural", "a%d,%.5f,%.5f,c%d,%d,%.0f"
        np.savetxt(name, rows, line, header=header, comments="")
        if count == ASSETS:
            occupied = np.c_[rows, 4 * rows[:, 4]]
            np.savetxt("occupied.csv", occupied, f"{line},%d", header=f"{header},night", comments="")
    write_blend(losses | PEOPLE, random)
    write_fields("tenfold_gmfs.csv", 10 * EVENTS, random)


def make_spain() -> dict[str, list[str]]:
    """Its models' runs, by name. The exposure has no places, so each made-up asset takes a row drawn from it."""
    if not SPAIN.is_file():
        print(f"Spain is left out: there is no {SPAIN}")
        return {}
    with SPAIN.open(encoding="utf-8") as stream:
        titles = ("TAXONOMY", "BUILDINGS", "COST_STRUCTURAL_USD", "OCCUPANTS_PER_ASSET_NIGHT")
        rows = [[row[title] for title in titles] for row in csv.DictReader(stream)]
    drawn = np.random.default_rng(3).integers(len(rows), size=ASSETS)
    with open("assets.csv") as made_up, open("spain.csv", "w", newline="") as stream:
        assets, writer = csv.reader(made_up), csv.writer(stream)
        writer.writerow([*next(assets), "night"])
        writer.writerows(asset[:3] + rows[row] for asset, row in zip(assets, drawn, strict=True))
    import_collections()
    runs = {}
    for combine in ("consensus", "blend"):
        process([*FRAGCAT, "model", SPAIN, "--combine", combine, "--out", f"spain-{combine}"])
        runs[f"Spain's {combine}, with people and its range"] = run(
            "--fragility", f"spain-{combine}", exposure="spain.csv"
        )
    return runs


def result_of(command: list[str]) -> Any:
    return json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)


def on_dask(command: list[str]) -> Any:
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        return result_of([*command, "--scheduler", cluster.scheduler_address])


def openquake() -> Cost:
    import peers

    job = peers.job_file(
        "job.ini",
        calculation_mode="scenario_damage",
        exposure_file=peers.exposure_header("exposure.xml", "assets.csv"),
        sites_csv="sites.csv",
        gmfs_csv="gmfs.csv",
        structural_fragility_file="fragility.xml",
        consequence_file="{'taxonomy': 'consequences.csv'}",
    )
    command, environment = peers.openquake_command(job, "oq")
    return process(command, environment=environment)


def beside_openquake(engine: list[Cost], ours: dict[str, Cost]) -> None:
    from support import rows_of

    print(f"OpenQuake, with its CSV exports: {'; '.join(map(str, engine))}")
    for name, cost in ours.items():
        print(f"fragcat, {name}: {min(engine).seconds / cost.seconds:.0f} times faster than its quickest run")
    buildings = result_of(run(*SINGLE))["buildings"]
    (theirs,) = rows_of(next(Path("oq").glob("aggrisk*.csv")))
    difference = max(abs(float(theirs[state]) / buildings[state] - 1) for state in STATES)
    print(f"Largest relative difference in the totals: {difference:.1e}")


def in_turns(commands: dict[str, list[str]], with_openquake: bool) -> tuple[dict[str, Cost], float, list[Cost]]:
    """Each command's median time and peak memory, the median time of the bare arithmetic, and OpenQuake's runs."""
    values = np.random.default_rng(2).normal(-1, 1.5, 1_000_000)
    turns, bare, engine = [], [], []
    for turn in range(TURNS):
        print(f"Turn {turn + 1} of {TURNS}", file=sys.stderr)
        bare.append(40 * seconds(lambda: ndtr(values)))
        turns.append([process(command) for command in commands.values()])
        if with_openquake and turn in OPENQUAKE_AFTER:
            engine.append(openquake())
    ours = {
        name: Cost(statistics.median(cost.seconds for cost in costs), max(cost.megabytes for cost in costs))
        for name, costs in zip(commands, zip(*turns, strict=True), strict=True)
    }
    return ours, statistics.median(bare), engine


def main(with_openquake: bool = True) -> None:
    make_inputs()
    same_job = {
        PLAIN: run(*SINGLE),
        "with CSV per asset": run(*SINGLE, *CSV),
        "with GeoJSON and the report too": run(*SINGLE, "--out", "out"),
    }
    blend = run(*BLEND, exposure="occupied.csv")
    commands = same_job | {"a blend of five with people and its range": blend} | make_spain()
    ours, bare, engine = in_turns(commands, with_openquake)
    print(f"40 million normal values on one core: {bare:.2f} s")
    for name, cost in ours.items():
        ratios = (
            f"{cost.seconds / bare:.1f} times the bare cost, {cost.seconds / ours[PLAIN].seconds:.2f} times {PLAIN}"
        )
        print(f"fragcat, {name}: {cost}; {ratios}")
    larger = [
        ("Ten times the assets", process(run(*SINGLE, *CSV, exposure="tenfold.csv")), "with CSV per asset"),
        ("Ten times the events", process(run(*SINGLE, fields="tenfold_gmfs.csv")), PLAIN),
    ]
    for name, cost, standard in larger:
        print(f"{name}: {cost}; {cost.seconds / ours[standard].seconds:.2f} times as long as {standard}")
    local = result_of(blend)
    print(f"The blend's deaths: {local['range']['deaths']}")
    print(f"Dask gives {'the same' if on_dask(blend) == local else 'OTHER'} numbers for the blend")
    if engine:
        beside_openquake(engine, {name: ours[name] for name in same_job})


if __name__ == "__main__":
    with scratch():
        main(with_openquake="alone" not in sys.argv)
