"""How wrong the consensus is about the ratio of two classes in one earthquake: python benchmarks/class_error.py"""

import math
from collections import defaultdict
from itertools import combinations

import numpy as np
from measuring import DATA, import_collections, scratch

import fragcat
from fragcat.risk.priorities.ranks import TOLD_APART


def shares_by_earthquake(classes: list[dict], grade: int) -> dict[str, list[tuple[float, float, float]]]:
    """Predicted, observed and the count. Half a building is added, so that a class with no such damage has a ratio."""
    shares = defaultdict(list)
    for each in classes:
        if each["counted"] and "consensus" in each and grade in each["grades"]:
            place = each["grades"].index(grade)
            count = each["observed"][place] * each["buildings"]
            observed = (count + 0.5) / (each["buildings"] + 1)
            shares[each["earthquake"]].append((each["consensus"]["predicted"][place], observed, count))
    return {earthquake: own for earthquake, own in shares.items() if len(own) > 1}


def report(classes: list[dict], grade: int) -> None:
    shares = shares_by_earthquake(classes, grade)
    pairs = [pair for own in shares.values() for pair in combinations(sorted(own, key=lambda each: -each[0]), 2)]
    logs = [(math.log(a[0] / b[0]), math.log(a[1] / b[1])) for a, b in pairs if a[2] or b[2]]
    predicted, observed = np.array(logs).T
    errors = np.exp(np.percentile(abs(observed - predicted), [50, 200 / 3, 90]))
    print(f"Grade {grade}, {len(logs)} pairs in {len(shares)} earthquakes: off by {errors.round(1)} at 1/2, 2/3, 9/10")
    apart = predicted > math.log(TOLD_APART)
    for words, chosen in (("within", ~apart & (predicted > 0)), ("beyond", apart)):
        print(
            f"  in the right order, {words} a factor of {TOLD_APART:g}: {(observed[chosen] > 0).sum()} of {chosen.sum()}"
        )


if __name__ == "__main__":
    with scratch():
        import_collections()
        scored = fragcat.hindcast(DATA / "surveys", as_of=2026)["classes"]
    for grade in (3, 4):
        report(scored, grade)
