"""A run on a cadastre, from its files to the town's damage and the rows of each building."""

from collections import Counter
from dataclasses import dataclass
from functools import partial
from os import PathLike
from pathlib import Path

import numpy as np

from fragcat.errors import InvalidInput, excerpt
from fragcat.fitting.fit import Fit
from fragcat.risk.outputs import Outputs
from fragcat.risk.urban.cadastre import UNKNOWN_MATERIAL, Assumptions, Batch, Town
from fragcat.risk.urban.cadastre_results import Excluded, TownDamage
from fragcat.risk.urban.rules import GRANADA, IBERIA, Rules
from fragcat.risk.urban.stock import read_parts, read_stock
from fragcat.schema.notes import Note
from fragcat.workers import Workers

CHUNK = 50_000
MOST_WORDS = 20
RULE_CAVEATS = {
    IBERIA: Note(
        "capacities_assumed",
        "The capacities are assumed: they are those of Portuguese buildings (LESSLOSS), by the eras of Spain's codes. "
        "Give your town's own with --rules.",
        1,
    ),
    GRANADA: Note(
        "capacities_assumed",
        "Granada's design coefficients (0.10 and 0.132) are assumptions, and its table makes old masonry safer than "
        "modern concrete. Use it to follow the paper, not to judge a town.",
        1,
    ),
}


@dataclass(frozen=True)
class Cadastre:
    buildings: str | PathLike[str]  # as the user wrote it, for messages
    parts: Path | None
    rules: Rules
    by: str | None = None  # the column to sum by


@dataclass(frozen=True)
class CadastreRun:
    damage: TownDamage
    excluded: list[Excluded]  # all of them
    warnings: list[str]
    fits: list[Fit]  # a curve per class, if they were asked for


def _write_exposure(files: Outputs, rules: Rules, batch: Batch) -> None:
    """An asset for each building and class. Those of a mix have the number of their rule after the id."""
    rows, rule_numbers = np.nonzero(batch.shares)
    shares = batch.shares[rows, rule_numbers]
    storeys = batch.numbers["storeys"].astype(int).tolist()
    ids, taxonomies = [], []
    for row, rule, share in zip(rows.tolist(), rule_numbers.tolist(), shares.tolist(), strict=True):
        building = batch.labels["id"][row]
        ids.append(building if share == 1 else f"{building}-{rule + 1}")
        taxonomies.append(f"{rules.taxonomies[rule]}/HEX:{storeys[row]}")
    numbers = {
        "number": shares,
        "structural": shares * batch.numbers["value"][rows],
        "area": shares * batch.numbers["floor_area_m2"][rows],
    }
    places = (batch.places[0][rows], batch.places[1][rows]) if batch.places else None
    files.add_for_engine("exposure.csv", {"id": ids, "taxonomy": taxonomies}, numbers, places)


def _write_batch(files: Outputs, rules: Rules, batch: Batch) -> None:
    files.add(batch.labels, batch.numbers, batch.places, batch.shapes)
    files.add_to_map(batch.places, batch.numbers["loss"], batch.numbers["value"])
    _write_exposure(files, rules, batch)


def _share(town: Town, buildings: int) -> float:
    """Of all buildings, those left out included."""
    return buildings / (town.count + len(town.left_out))


def _unknown_words(town: Town) -> list[str]:
    """A sentence that lists the materials that were not understood, if there are any."""
    words = Counter(building.material for building in town.left_out if building.reason == UNKNOWN_MATERIAL)
    if not words:
        return []
    listed = ", ".join(f"{excerpt(word)} ({count:,})" for word, count in words.most_common(MOST_WORDS))
    if len(words) > MOST_WORDS:
        listed += f" and {len(words) - MOST_WORDS:,} more"
    return [
        Note(
            "material_not_understood",
            f"Materials not understood: {listed}. Write masonry, stone, adobe, concrete or a GEM code.",
            _share(town, words.total()),
        )
    ]


def _material_warnings(town: Town) -> list[str]:
    warnings = _unknown_words(town)
    by_material = any(town.rules.materials)
    if town.with_material and not by_material:
        warnings.append(
            Note(
                "material_ignored",
                "The column material is ignored, since the rules name none: year and storeys set the class.",
                town.with_material / town.count,
            )
        )
    if town.with_material < town.count and by_material:
        warnings.append(
            Note(
                "material_presumed",
                f"For {town.count - town.with_material:,} of {town.count:,} buildings the material is presumed from year "
                "and storeys; state it in a column material.",
                1 - town.with_material / town.count,
            )
        )
    return warnings


def assess_cadastre(
    cadastre: Cadastre,
    assumptions: Assumptions,
    workers: Workers,
    files: Outputs | None = None,
    with_curves: bool = False,
) -> CadastreRun:
    parts = read_parts(cadastre.parts) if cadastre.parts else {}
    stocks = read_stock(Path(cadastre.buildings), parts, cadastre.by, CHUNK)
    town = Town(cadastre.rules, assumptions, with_curves)
    town.run(stocks, workers, partial(_write_batch, files, cadastre.rules) if files else None)
    damage = town.damage()
    reasons = "; ".join(f"{count:,} {reason}" for reason, count in damage.excluded.reasons.items())
    if not damage.assessed:
        problem = f"{cadastre.buildings}: no building can be assessed ({reasons})."
        remedies = _unknown_words(town) or ["Check its years, storeys and materials, or edit --rules."]
        raise InvalidInput(" ".join([problem, *remedies]))

    warnings: list[str] = []
    if reasons:
        examples = ", ".join(building.id for building in town.left_out[:5])
        warnings.append(
            Note(
                "left_out", f"Left out of every total: {reasons}; such as {examples}.", _share(town, len(town.left_out))
            )
        )
    if parts:  # those that no building took
        warnings.append(
            Note(
                "parts_without_building",
                f"The parts of {len(parts):,} ids belong to no building, such as {next(iter(parts))}.",
            )
        )
    warnings += _material_warnings(town)
    if cadastre.rules.path in RULE_CAVEATS:
        warnings.append(RULE_CAVEATS[cadastre.rules.path])
        if files:
            files.text("rules.csv", "\ufeff" + cadastre.rules.path.read_text(encoding="utf-8"))
    if assumptions.spectrum.endless_plateau:
        warnings.append(
            Note(
                "endless_plateau",
                "On soil IV NCSE-02's plateau does not end, which is severe on tall buildings; "
                "end it with --corners if a study of the site allows.",
                1,
            )
        )
    warnings.append(
        Note(
            "percentiles_narrow",
            "Percentiles take the buildings as independent and the spectrum as certain, so those of a group are narrow.",
        )
    )
    fits = town.fits()
    fitted = {fit.name for fit in fits}
    unfitted = [of_class.name for of_class in damage.by_class if of_class.name not in fitted]
    if with_curves and unfitted:
        warnings.append(
            Note(
                "curves_not_saved",
                f"No curve is saved for {', '.join(unfitted)}: the samples all reach a state at one PGA.",
            )
        )
    return CadastreRun(damage, town.left_out, warnings, fits)
