"""`classify` on a million rows beside pandas.read_csv, in CPU time: python benchmarks/classify.py [ROWS]"""

import random
import resource
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import pandas
from measuring import FRAGCAT, process, scratch

MOST_RATIO, MOST_GROWTH = 10, 1.5  # of time against pandas, and of memory for five times the rows
WORDS = ("Hormigón armado", "Pórticos de hormigón", "Fábrica de ladrillo", "Piedra", "Adobe", "Acero", "Madera")


def write_town(path: Path, rows: int, delimiter: str, mark: str) -> None:
    draw = random.Random(1)
    with path.open("w", encoding="utf-8") as stream:
        stream.write("id;barrio;lon;lat;material;plantas;año;uso;valor;habitantes\n".replace(";", delimiter))
        for row in range(rows):
            place = f"{draw.uniform(-1.8, -1.6):.6f};{draw.uniform(37.6, 37.7):.6f}".replace(".", mark)
            material = draw.choice(WORDS) if row % 100 else "mixta"
            building = f"{material};{draw.randint(1, 9)};{draw.randint(1880, 2020)};Vivienda"
            stakes = f"{draw.randint(50_000, 900_000)};{draw.randint(0, 40)}"
            stream.write(f"B{row};Barrio {row % 40};{place};{building};{stakes}\n".replace(";", delimiter))


def write_oed(path: Path, rows: int, delimiter: str, mark: str) -> None:
    draw = random.Random(1)
    header = "LocNumber;Longitude;Latitude;ConstructionCode;OccupancyCode;NumberOfStoreys;YearBuilt;BuildingTIV;LocCurrency\n"
    with path.open("w", encoding="utf-8") as stream:
        stream.write(header.replace(";", delimiter))
        for row in range(rows):
            place = f"{draw.uniform(-1.8, -1.6):.6f};{draw.uniform(37.6, 37.7):.6f}".replace(".", mark)
            building = f"{draw.choice((5050, 5103, 5150, 5159))};1051;{draw.randint(1, 9)};{draw.randint(1880, 2020)}"
            stream.write(f"{row};{place};{building};{draw.randint(50_000, 900_000)};EUR\n".replace(";", delimiter))


def cpu_and_memory(command: Sequence[object]) -> tuple[float, float]:
    """Of a whole process, in seconds and megabytes."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    megabytes = process(command).megabytes
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, megabytes


def reading_seconds(path: Path, delimiter: str, mark: str) -> float:
    started = time.process_time()
    pandas.read_csv(path, sep=delimiter, decimal=mark)
    return time.process_time() - started


def main(rows: int) -> None:
    town = Path("town.csv")
    command = [*FRAGCAT, "classify", town, "--country", "ESP", "--out", "classes.csv", "--overwrite"]
    write_town(town, rows // 5, ",", ".")
    _, small_megabytes = cpu_and_memory(command)
    met = True
    for name, write, delimiter, mark in (
        ("commas", write_town, ",", "."),
        ("semicolons and decimal commas", write_town, ";", ","),
        ("OED's codes", write_oed, ",", "."),
    ):
        write(town, rows, delimiter, mark)
        reading = statistics.median(reading_seconds(town, delimiter, mark) for _ in range(3))
        seconds, megabytes = cpu_and_memory(command)
        print(
            f"{rows:,} rows with {name}: {seconds:.2f} s, {seconds / reading:.1f} times the {reading:.2f} s of the "
            f"call to read_csv; {megabytes:.0f} MB, against {small_megabytes:.0f} MB for a fifth of the rows"
        )
        met = met and seconds <= MOST_RATIO * reading and megabytes <= MOST_GROWTH * small_megabytes
    if not met:
        raise SystemExit("A target was missed.")


if __name__ == "__main__":
    with scratch():
        main(int(sys.argv[1]) if sys.argv[1:] else 1_000_000)
