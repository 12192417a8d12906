"""Whole commands on the public collections, beside the bare imports; then a catalogue ten times as large."""

import sys
from pathlib import Path

import numpy as np
from measuring import DATA, FRAGCAT, SPECTRAL, import_collections, process, scratch

SELECT = [*FRAGCAT, "select", "MCF/LWAL+DUC/HEX:2", "--country", "CRI"]
MODEL = [*FRAGCAT, "model", "--im", SPECTRAL, "--out", "model", "--overwrite"]
CLASSES = ("MCF/LWAL+DUC", "MUR+CL/LWAL+DNO", "CR/LFINF+CDL", "CR/LFM+CDM", "S/LFBR+DUC", "W/LWAL")


def made_up_curves(count: int) -> str:
    random, rows = (
        np.random.default_rng(count),
        ["name,taxonomy,im,unit,limit_state,median,dispersion,authors,year,country"],
    )
    for i in range(count):
        median, dispersion = random.uniform(0.05, 0.5), random.uniform(0.3, 0.8)
        about, study = f"c{i},{CLASSES[i % 6]}/HEX:{1 + i // 6 % 9},PGA,g", f"Study{i // 20},2020,CRI"
        for k, state in enumerate(("slight", "moderate", "extensive", "complete")):
            rows.append(f"{about},{state},{median * 1.7**k:.5f},{dispersion:.4f},{study}")
    Path("curves.csv").write_text("\n".join(rows))
    return "curves.csv"


def public() -> None:
    print(f"Importing the collections: {import_collections():.1f} s")
    bare, select = process([sys.executable, "-c", "import numpy, sqlmodel, typer"], 9), process(SELECT, 9)
    print(f"select: {select}; {select.seconds / bare.seconds:.2f} times importing numpy, sqlmodel and typer ({bare})")
    print(f"--help: {process([*FRAGCAT, '--help'], 9)}")
    for name, runs in (("Exposure_Res_Spain_Adm1.csv", 3), ("classes_europe_americas.csv", 1)):
        exposure = DATA / "exposure" / name
        blend, agreed = (process([*MODEL, "--combine", way, exposure], runs) for way in ("blend", "consensus"))
        print(f"blended model of {name}: {blend}; {blend.seconds / bare.seconds:.1f} times the bare imports")
        print(f"consensus model of {name}: {agreed}; {agreed.seconds / blend.seconds:.2f} times the blend")


def growth() -> None:
    costs = []
    for count in (2_000, 20_000):
        with scratch():
            process([*FRAGCAT, "catalogue", "check"])
            commands = {
                "import": [*FRAGCAT, "import", made_up_curves(count)],
                "select": SELECT,
                "list": [*FRAGCAT, "list"],
                "model": [*MODEL, DATA / "exposure" / "Exposure_Res_Costa_Rica_Adm1.csv"],
                "dump": [*FRAGCAT, "catalogue", "dump", "--out", "dump"],
            }
            costs.append({name: process(command) for name, command in commands.items()})
    for name, large in costs[1].items():
        small = costs[0][name]
        print(
            f"{name} with 20,000 curves: {large}; {large.seconds / small.seconds:.1f} times the time "
            f"and {large.megabytes / small.megabytes:.1f} times the memory of 2,000"
        )


if __name__ == "__main__":
    with scratch():
        public()
    growth()
