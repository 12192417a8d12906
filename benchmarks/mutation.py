"""How many deliberate errors in the numerical modules the light tests notice. It needs the `mutation` and `test` extras."""

import argparse
import gc
import importlib
import importlib.util
import os
import shutil
import signal
import tempfile
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pytest
from forked_tests import Reach, log_of, unmutated, until_failure
from measuring import ROOT
from mutants import Mutant, mutants_of, sample

TARGET = 0.85
# Modules that compute. Those that read files, write results or word messages are not here.
NUMERICAL = {
    "schema": "probability",
    "select_fc": "local ranking rubric scoring similarity",
    "fitting": "conflation conversion fit from_buildings from_data from_rules n2 sampling signals spectra",
    "fitting/methods": "capacity cloud ida ida_steps macroseismic observed resisto stripes surface",
    "fitting/walls": "cantilever floor_motions floor_spectra histories parapet rocking study",
    "fitting/frames": "damage district stock study",
    "modelling": "blending comparison reference_shaking shared_axis",
    "modelling/consensus": "distance medians order points pulls spectral surface",
    "evidence": "calibration event_scores hindcast ranking_check study_scores trials updating updating_blend validation",
    "risk": "annual damage_sums integration lookup map_ends mixtures outcomes pager ranges scenario",
    "risk/priorities": "ranks",
    "risk/retrofit": "comparison plan",
    "shaking": "map_curves prediction totals uncertain_shaking",
    "risk/urban": "cadastre gndt n2 rules survival vimp vimp_stock",
}
MODULES = [f"fragcat/{folder}/{name}.py" for folder, names in NUMERICAL.items() for name in names.split()]
TESTS = [f"tests/{name}" for name in ("schema", "select_fc", "fitting", "modelling", "evidence", "risk")]
TESTS.append("tests/test_properties.py")
COPIED = ("fragcat", "tests", "examples", "docs")
LIBRARIES = "numpy pandas scipy.integrate scipy.interpolate scipy.optimize scipy.signal scipy.spatial scipy.stats"
LIBRARIES += " sqlmodel altair hypothesis.strategies jinja2 typer"
NOTICED = ("killed", "out of time")


def copy_tree(scratch: Path) -> Path:
    """No data sets lie beside the copy, so the tests that need them skip, and anyone can get the same score."""
    tree = scratch / "tree"
    for folder in COPIED:
        shutil.copytree(ROOT / folder, tree / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(ROOT / "pyproject.toml", tree)
    return tree


def prepare_forks(tree: Path) -> None:
    """Forks inherit the libraries, and import fragcat itself afresh from the copy."""
    os.environ.update(PYTHONPATH=str(tree), FRAGCAT_DB=str(tree.parent / "catalogue.db"))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MALLOC_ARENA_MAX="2")
    for library in LIBRARIES.split():
        importlib.import_module(library)
    gc.freeze()  # or every fork's collector would walk, and so copy, all of them


def within_budget(tests: Sequence[str], reach: Reach, budget: float) -> list[str]:
    kept: list[str] = []
    spent = 0.0
    for test in tests:
        if spent >= budget:
            break
        kept.append(test)
        spent += reach.seconds[test]
    return kept


def fate_of(mutant: Mutant, reach: Reach, budget: float) -> str:
    tests = within_budget(reach.bearing_on(mutant.module, mutant.line), reach, budget)
    if not tests:
        return "not reached"
    path = reach.tree / mutant.module
    source = path.read_text(encoding="utf-8")
    Path(importlib.util.cache_from_source(str(path))).unlink(missing_ok=True)
    path.write_text(mutant.applied_to(source), encoding="utf-8")
    try:
        status = until_failure(reach.tree, tests, 20 + round(3 * sum(reach.seconds[test] for test in tests)))
    finally:
        path.write_text(source, encoding="utf-8")
    if status in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        return "survived"
    if status in (-signal.SIGXCPU, -signal.SIGALRM):
        return "out of time"
    if status < 0 or status == pytest.ExitCode.INTERNAL_ERROR:
        return "crashed"  # perhaps by no fault of the mutant, so it is no kill
    return "killed"


def check_control(mutant: Mutant, reach: Reach, budget: float) -> None:
    """A mutant's tests, in its order and under its limits, must pass without it."""
    tests = within_budget(reach.bearing_on(mutant.module, mutant.line), reach, budget)
    if until_failure(reach.tree, tests, 60 + round(3 * budget)):
        raise SystemExit(f"{log_of(reach.tree)[-3000:]}\nThe tests fail under the limits without any mutant.")


def score(fates: Sequence[str]) -> str:
    noticed = sum(fate in NOTICED for fate in fates)
    return f"{noticed} of {len(fates)} ({noticed / len(fates):.1%})" if fates else "none drawn"


def report(tree: Path, fates: dict[Mutant, str]) -> None:
    print("\nSurvivors")
    for mutant in sorted(fates, key=lambda each: (each.module, each.line)):
        if fates[mutant] not in NOTICED:
            print(f"{mutant.module}:{mutant.line} {fates[mutant]}")
            for line in mutant.changed_lines((tree / mutant.module).read_text(encoding="utf-8")):
                print(f"    {line}")
    print()
    for folder in NUMERICAL:
        in_folder = [fate for mutant, fate in fates.items() if Path(mutant.module).parent == Path("fragcat", folder)]
        print(f"{folder}: {score(in_folder)}")
    print("\n" + ", ".join(f"{count} {fate}" for fate, count in Counter(fates.values()).most_common()))
    print(f"Killed, bitwise replacements aside: {score([fates[each] for each in fates if not each.is_bitwise])}")
    print(f"Killed: {score(list(fates.values()))}; the target is {TARGET:.0%}")


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--seed", type=int, default=1, help="of the sample")
    parser.add_argument("--size", type=int, default=200, help="mutants in the sample")
    parser.add_argument("--budget", type=float, default=10, help="seconds of tests for one mutant, the quickest first")
    parser.add_argument(
        "--only", nargs="+", default=[""], help="mutate the modules whose paths hold one of these texts"
    )
    parser.add_argument("--tests", nargs="+", default=TESTS, help="files or folders of tests")
    options = parser.parse_args()
    options.modules = [module for module in MODULES if any(text in module for text in options.only)]
    missing = [module for module in MODULES if not (ROOT / module).exists()]
    if missing:
        parser.error(f"there is no {', '.join(missing)}; correct NUMERICAL in this file")
    if not options.modules:
        parser.error(f"--only matches none of {', '.join(MODULES)}")
    if options.size < 1 or options.budget <= 0:
        parser.error("--size and --budget must be above zero")
    return options


def main() -> int:
    options = arguments()
    with tempfile.TemporaryDirectory(prefix="fragcat-mutation-") as scratch:
        tree = copy_tree(Path(scratch).resolve())
        mutants = [mutant for module in options.modules for mutant in mutants_of(tree, module)]
        drawn = sample(tree, mutants, options.size, options.seed)
        print(f"Seed {options.seed}: {len(drawn)} of {len(mutants):,} mutants in {len(options.modules)} modules.")
        print("Running the tests without a mutant, which takes a few minutes.")
        prepare_forks(tree)
        reach = unmutated(tree, options.tests, MODULES)
        print(log_of(tree).splitlines()[-1])
        reached = [mutant for mutant in drawn if reach.bearing_on(mutant.module, mutant.line)]
        if not reached:
            raise SystemExit("These tests reach none of the mutants; name others with --tests.")
        check_control(reached[0], reach, options.budget)
        fates = {}
        for number, mutant in enumerate(drawn, 1):
            started = time.perf_counter()
            fates[mutant] = fate_of(mutant, reach, options.budget)
            place = f"{mutant.module}:{mutant.line} {mutant.operator}"
            print(f"{number}/{len(drawn)} {fates[mutant]}, {time.perf_counter() - started:.1f} s: {place}", flush=True)
        report(tree, fates)
    return int(sum(fate in NOTICED for fate in fates.values()) < TARGET * len(fates))


if __name__ == "__main__":
    raise SystemExit(main())
