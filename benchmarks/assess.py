"""`assess` on made-up buildings, with its report, beside the bare imports: python benchmarks/assess.py [ROWS]"""

import statistics
import sys
from pathlib import Path

from classify import cpu_and_memory, write_town
from measuring import FRAGCAT, ROOT, process, scratch

MOST_RATIO, MOST_MEGABYTES = 15, 500
RUNS = {
    "a magnitude": ["--earthquake", "6.1,-1.68,37.70"],
    "a hazard curve": ["--hazard", ROOT / "examples" / "hazard_pga.csv"],
    "a hazard curve and a retrofit": ["--hazard", ROOT / "examples" / "hazard_pga.csv", "--retrofit", "MUR=MCF"],
}


def main(rows: int) -> None:
    write_town(Path("town.csv"), rows, ";", ",")
    process([*FRAGCAT, "list"])  # which makes the catalogue
    imports = statistics.median(
        cpu_and_memory([sys.executable, "-c", "import numpy, sqlmodel, typer"])[0] for _ in range(5)
    )
    met = True
    for name, shaking in RUNS.items():
        command = [*FRAGCAT, "assess", "town.csv", "--country", "ESP", *shaking, "--out", "result", "--overwrite"]
        seconds, megabytes = cpu_and_memory(command)
        print(
            f"{rows:,} buildings, {name}: {seconds:.1f} s of CPU, "
            f"{seconds / imports:.1f} times the imports' {imports:.2f} s; {megabytes:.0f} MB"
        )
        met = met and seconds <= MOST_RATIO * imports and megabytes <= MOST_MEGABYTES
    if not met:
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    with scratch():
        main(int(sys.argv[1]) if sys.argv[1:] else 100_000)
