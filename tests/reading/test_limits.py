"""Each limit is refused by name, in a process with little memory and little processor time."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pytest
from support import write

resource = pytest.importorskip("resource", reason="needs POSIX limits")
HEADER = "name,taxonomy,im,unit,limit_state,median,dispersion\n"
ENTITIES = "".join(f'<!ENTITY e{i + 1} "{f"&e{i};" * 10}">' for i in range(9))
LAUGHS = f'<?xml version="1.0"?><!DOCTYPE nrml [<!ENTITY e0 "ha">{ENTITIES}]><nrml>&e9;</nrml>'


def capped(*arguments):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (400_000_000,) * 2)
        resource.setrlimit(resource.RLIMIT_CPU, (60, 60))

    command, environment = (
        [sys.executable, "-m", "fragcat", *map(str, arguments)],
        os.environ | {"OMP_NUM_THREADS": "1"},
    )
    done = subprocess.run(command, preexec_fn=cap, env=environment, capture_output=True, text=True)
    assert done.returncode == 1, done.stderr
    assert "Traceback" not in done.stderr
    return " ".join((done.stdout + done.stderr).split())


def many_points():
    state = {"name": "collapse", "levels": list(range(1, 10_002)), "probabilities": [0.5] * 10_001}
    return write("c.json", json.dumps({"name": "a", "taxonomy": "MUR", "im": "PGA", "limit_states": [state]}))


def huge_file():
    os.truncate(write("c.csv", HEADER), 201_000_000)
    return "c.csv"


def workbook_with(blocks):
    with zipfile.ZipFile("c.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
        with archive.open("xl/worksheets/sheet1.xml", "w") as sheet:
            for block in blocks:
                sheet.write(block)
    return "c.xlsx"


def far_cell():
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save("c.xlsx")
    return "c.xlsx"


CASES = {
    "taxonomy": (lambda: write("c.csv", f"{HEADER}a,{'MUR/' * 251},PGA,g,collapse,1,1"), "1,000"),
    "limit states": (
        lambda: write("c.csv", HEADER + "".join(f"a,MUR,PGA,g,s{i},1,1\n" for i in range(21))),
        "limit is 20",
    ),
    "points": (many_points, "limit is 10,000"),
    "size": (huge_file, "limit is 200 MB"),
    "zip bomb": (lambda: workbook_with([b" " * 10**6] * 450), "limit is 200 MB"),
    "cells": (far_cell, "20,000,000 cells"),
    "entities": (lambda: write("c.xml", LAUGHS), "entities"),
    "entities in a workbook": (lambda: workbook_with([LAUGHS.encode()]), "entities"),
    "nested JSON": (lambda: write("c.json", "[" * 200_000), "nested too deeply"),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_an_import_beyond_a_limit(case):
    make, words = CASES[case]
    assert words in capped("import", make())


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", ["model {} --country ESP --out m", "urban cadastre {} --pga 0.2 --spectrum ec8-1-A"]
)
def test_entities_in_other_xml(command):
    assert "entities" in capped(*command.format(write("in.gml", LAUGHS)).split())
    assert not Path("m").exists()
