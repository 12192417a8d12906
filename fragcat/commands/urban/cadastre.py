"""`urban cadastre`."""

import os
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import source
from fragcat.commands.result import Result
from fragcat.commands.shared.option_groups import with_groups
from fragcat.commands.shared.output_options import OUTPUT_ORDER, OutputOptions, WorkerOptions
from fragcat.commands.shared.run_output import (
    Prices,
    Run,
    of_value,
)
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, excerpt, within
from fragcat.exposure.consequences.loss_ratios import find_consequences
from fragcat.fitting.spectra import Spectrum, named_spectrum
from fragcat.risk.urban.cadastre import Assumptions
from fragcat.risk.urban.cadastre_results import Damage, TownDamage
from fragcat.risk.urban.cadastre_run import Cadastre, CadastreRun, assess_cadastre
from fragcat.risk.urban.rules import BUILT_IN, STATES, Rules
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure


def _spectrum(name: str, corners: options.Numbers | None, soil_factor: float | None, pga_g: float) -> Spectrum:
    code_spectrum = named_spectrum(name)
    if not code_spectrum:
        raise InvalidInput(
            f"spectrum is {excerpt(name)}; give a code's, such as ec8-1-C, and change it with --corners.", "spectrum"
        )
    periods = tuple(options.numbers(corners, "corners")) or code_spectrum.corners_s
    if len(periods) != 3 or not 0 < periods[0] < periods[1] <= periods[2]:
        raise InvalidInput("corners takes the three rising periods TB, TC and TD, such as 0.08,0.38,2.", "corners")
    if soil_factor is not None:
        within(soil_factor, "soil_factor", 0.5, 5)
    return replace(code_spectrum, corners_s=periods, soil_factor=soil_factor or code_spectrum.soil_factor_at(pga_g))


def _rules_file(rules: options.File | None) -> Path:
    """A file of the user's comes before a built-in table of the same name."""
    if not rules:
        return BUILT_IN["iberia"]
    path = Path(rules)
    return path if path.is_file() else BUILT_IN.get(os.fspath(rules).lower(), path)


def _charts(damage: TownDamage) -> list[dict[str, Any]]:
    from fragcat.reports.urban_charts import cadastre_charts

    return cadastre_charts(damage)


def _class_row(damage: Damage) -> dict[str, Any]:
    return {
        "name": damage.name,
        "buildings": damage.buildings,
        **damage.by_state,
        "loss": damage.loss,
        "loss_ratio": damage.loss_ratio,
    }


def _presented(run: CadastreRun, saved: list[str], caveats: list[str], inputs: dict[str, Any]) -> Run:
    damage = run.damage
    data = {**as_json(damage), "saved": saved, "warnings": run.warnings + caveats}
    spread = damage.percentiles["loss"]
    headline = {
        "buildings": damage.assessed,
        "left out": damage.excluded.buildings,
        "mean repair cost": damage.loss,
        "of the value": of_value(damage.loss_ratio),
        "5th to 95th percentile": f"{spread['p5']:,.0f} to {spread['p95']:,.0f}",
    }
    return Run(
        title="Damage and repair cost from the cadastre",
        data=data,
        headline=headline,
        shown=[[_class_row(of_class) for of_class in damage.by_class]],
        tables={"by_class": data["by_class"], "by_group": data["by_group"], "excluded": as_json(run.excluded)},
        charts=partial(_charts, damage),
        inputs=inputs,
        map_titles=("Loss ratio", "Value"),
    )


@with_groups(OUTPUT_ORDER)
def urban_cadastre(
    buildings: Annotated[
        options.File,
        "INSPIRE GML, a GeoPackage, or a table of id, year, storeys, floor_area_m2 and, if known, material.",
    ],
    *,
    pga: Annotated[options.Level, "The design ground acceleration on rock, in g or with a unit, as 2.3m/s2."],
    spectrum: Annotated[str, "The spectrum's type and ground, such as ec8-1-C or ncse02-II."],
    parts: Annotated[
        options.File | None, "The building parts: INSPIRE GML, or a table of id, storeys and footprint_m2."
    ] = None,
    rules: Annotated[
        options.File | None, "The table of classes: a file, iberia (the default), or granada for the paper's."
    ] = None,
    corners: Annotated[options.Numbers | None, "The periods TB,TC,TD, where a national annex sets others."] = None,
    soil_factor: Annotated[float | None, "The factor S, likewise."] = None,
    cost: Annotated[float, "The cost of building a square metre."] = 600.0,
    consequences: Prices = "cimellaro2010",
    storey_height: Annotated[float, "In metres."] = 3.0,
    draws: Annotated[int, "Random capacity curves per building."] = 50,
    by: Annotated[str | None, "The column to sum by. Default: group."] = None,
    seed: options.Seed = 1,
    output: OutputOptions,
    cores: WorkerOptions,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Damage and repair cost for every building of a cadastre, by random capacity curves and the N2 method.

    The folder also gets exposure.csv, for fragcat model, and the rule table that was used, to edit.
    """
    pga_g = options.design_pga(pga, least=0)
    within(cost, "cost", 0.01, 1e9)
    within(storey_height, "storey_height", 2, 10)
    within(draws, "draws", 2, 10_000)
    saver = Saver(**saving).per_class()
    site_spectrum = _spectrum(spectrum, corners, soil_factor, pga_g)
    rules_file = _rules_file(rules)
    cadastre = Cadastre(buildings, Path(parts) if parts else None, Rules(rules_file), by=by)
    prices = find_consequences(os.fspath(consequences or "cimellaro2010"))
    surface_pga_g = pga_g * site_spectrum.soil_factor
    assumptions = Assumptions(
        site_spectrum, surface_pga_g, prices.ratios(STATES), cost, storey_height, draws=draws, seed=seed
    )

    with output.writing("buildings") as files, cores.working() as pool:
        run = assess_cadastre(cadastre, assumptions, pool, files, with_curves=bool(saver.save))
        settings = {
            "spectrum": vars(site_spectrum),
            "storey_height": storey_height,
            "draws": draws,
            "seed": seed,
            "rules": source(rules_file),
            **source(buildings),
        }
        saved = saver.store(run.fits, Measure("PGA"), settings)
        inputs = {
            "buildings": Path(buildings),
            "rules": rules_file,
            "spectrum": site_spectrum.name,
            "corner_periods": site_spectrum.corners_s,
            "soil_factor": site_spectrum.soil_factor,
            "PGA at the surface, g": surface_pga_g,
            "cost_per_m2": cost,
            "loss_ratios": prices.citation,
            "seed": seed,
        }
        return _presented(run, saved, prices.caveats(STATES), inputs).finish(files, output.out)
