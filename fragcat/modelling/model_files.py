"""A model as the files that OpenQuake and pelicun read."""

from collections.abc import Sequence

from fragcat.catalogue.bibliography import bibtex
from fragcat.catalogue.exporting import pelicun_export
from fragcat.catalogue.formats import nrml, pelicun, vulnerability
from fragcat.catalogue.reshaping import for_openquake
from fragcat.catalogue.stated_range import model_note
from fragcat.exposure.consequences.rate_sources import LOSS_FILE, PEOPLE_FILE
from fragcat.files import csv_text, sheet_text
from fragcat.modelling.blending import summing_to_one
from fragcat.modelling.consensus_files import consensus_files
from fragcat.modelling.engine_rates import CurveRates, curve_rates
from fragcat.modelling.model import Model
from fragcat.schema.curve import Curve
from fragcat.schema.notes import Note

Branches = Sequence[Sequence[tuple[Curve, float]]]  # for each covered class
CLASS_COLUMNS = (
    "taxonomy",
    "country",
    "buildings",
    "share",
    "class",
    "final_index",
    "basis",
    "firmness",
    "curves",
    "reason",
    "warnings",
    "match",
    "differences",
    "converted",
    "licences",
    "flatters",
)


def _mapping(model: Model, branches: Branches) -> str:
    header = ["taxonomy", "risk_id", "weight"]
    if len(model.countries) > 1:
        header.append("country")
    rows = [
        [each.taxonomy, curve.id, weight, each.country][: len(header)]
        for each, chosen in zip(model.covered, branches, strict=True)
        for curve, weight in chosen
    ]
    return csv_text(header, rows, for_engine=True)


def _consequence_table(states: Sequence[str], curves: Sequence[Curve], rates: dict[str, dict[str, list[float]]]) -> str:
    rows = (
        [curve.id, consequence, "structural", "groundshaking", *by_curve[curve.id]]
        for consequence, by_curve in rates.items()
        for curve in curves
    )
    return csv_text(["risk_id", "consequence", "loss_type", "peril", *states], rows, for_engine=True)


def _openquake(model: Model, branches: Branches, shaped: dict[str, Curve], rates: CurveRates) -> dict[str, str]:
    used = {curve.id for chosen in branches for curve, _ in chosen}
    curves, settings = [curve for curve in model.curves if curve.id in used], model.settings
    ratios = {curve.id: rates.losses[curve.id] for curve in curves}
    files = {
        "fragility.xml": nrml.write([shaped[curve.id] for curve in curves]),
        "taxonomy_mapping.csv": _mapping(model, branches),
        LOSS_FILE: _consequence_table(settings.states, curves, {"losses": ratios}),
        "vulnerability.xml": vulnerability.write(curves, ratios, rates.citation),
    }
    if rates.counts:  # apart, so that an exposure without occupants can still be run
        files[PEOPLE_FILE] = _consequence_table(settings.states, curves, rates.counts)
    return files


def _logic_tree(model: Model, shaped: dict[str, Curve], rates: CurveRates) -> dict[str, str]:
    """Branch k holds each class's k-th curve, or its best where it has fewer. Its weight is the mean over buildings."""
    files: dict[str, str] = {}
    weights = []
    for k in range(max(len(each.choice.branches) for each in model.covered)):
        kth = [
            each.choice.branches[k] if k < len(each.choice.branches) else (each.choice.branches[0][0], 0.0)
            for each in model.covered
        ]
        weights.append(sum(each.share * weight for each, (_, weight) in zip(model.covered, kth, strict=True)))
        branch = _openquake(model, [[(curve, 1.0)] for curve, _ in kth], shaped, rates)
        files |= {f"branches/{k + 1}/{name}": text for name, text in branch.items()}
    return files | {"branches/weights.csv": csv_text(["branch", "weight"], enumerate(summing_to_one(weights), 1))}


def _pelicun_components(model: Model) -> str:
    """pelicun has no mapping: a building is its class's curves as components, whose quantities add up to one."""
    header = ["taxonomy", "country", "ID", "Units", "Location", "Direction", "Theta_0"]
    rows = (
        [each.taxonomy, each.country, curve.id, "ea", 1, 1, weight]
        for each in model.covered
        for curve, weight in each.choice.branches
    )
    return csv_text(header, rows, for_engine=True)


def _classes_table(model: Model) -> str:
    rows = []
    for each in model.classes:
        summary = each.summary
        record = {name: getattr(summary, "grade" if name == "class" else name, "") for name in CLASS_COLUMNS}
        record["differences"] = "; ".join(map(str, summary.differences))
        record["licences"] = "; ".join(summary.licences)
        record["flatters"] = "yes" if any(difference.flatters for difference in summary.differences) else ""
        cells = (record[name] for name in CLASS_COLUMNS)
        rows.append([" ".join(cell) if isinstance(cell, list) else cell for cell in cells])
    return sheet_text(CLASS_COLUMNS, rows)


def model_files(model: Model) -> tuple[dict[str, str], list[str]]:
    """The text of each file by name, and what had to change for an engine."""
    settings = model.settings
    shaped, changes = {}, model_note(model.curves)
    for curve in model.curves:
        shaped[curve.id], change = for_openquake(curve, uncross=True)
        if change:
            changes.append(Note("curve_reshaped", f"OpenQuake: {change}"))
    for measure in sorted({str(curve.im) for curve in model.curves if not nrml.engine_knows(curve.im)}):
        changes.append(
            Note(
                "engine_lacks_measure",
                f"OpenQuake has no measure {measure} and will refuse these files; `fragcat risk` reads them.",
            )
        )
    branches = [each.choice.branches for each in model.covered]
    rates = curve_rates(model)
    changes += rates.changes
    files = _openquake(model, branches, shaped, rates)
    if settings.combine == "weighted":
        files |= _logic_tree(model, shaped, rates)
    written = pelicun_export(model.curves, whole_buildings=all(len(chosen) == 1 for chosen in branches))
    ratios = {curve.id: rates.losses[curve.id] for curve in model.curves}
    for suffix, text in written.files.items():
        files[f"pelicun/fragility{suffix}"] = text
    files["pelicun/consequence_repair.csv"] = pelicun.write_consequences(ratios)
    files["pelicun/components.csv"] = _pelicun_components(model)
    files["classes.csv"] = _classes_table(model)
    files["references.bib"] = bibtex(model.studies)
    files |= consensus_files(model)
    return files, changes + [Note.of(change).reworded(f"pelicun: {change}") for change in written.changes]
