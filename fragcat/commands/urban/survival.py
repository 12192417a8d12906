"""`urban survival`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import source
from fragcat.commands.result import Result
from fragcat.commands.shared.option_groups import with_groups
from fragcat.commands.shared.output_options import OUTPUT_ORDER, OutputOptions
from fragcat.commands.shared.run_output import Run
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import within
from fragcat.risk.urban.survival import FAILS_AT
from fragcat.risk.urban.survival_run import Shaking, SurvivalPoint, TownSurvival, assess_survival
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure
from fragcat.schema.text import percent


def _charts(town: TownSurvival) -> list[dict[str, Any]]:
    from fragcat.reports.urban_charts import survival_charts

    return survival_charts(town)


def _chances_row(point: SurvivalPoint) -> dict[str, str | None]:
    row: dict[str, str | None] = {"intensity": f"{point.intensity:g}"}
    for condition, chance in point.chances.items():
        row[condition] = None if chance is None else percent(chance).rjust(7)
    return row


def _presented(town: TownSurvival, saved: list[str], inputs: dict[str, Any]) -> Run:
    data = {**as_json(town), "saved": saved}
    headline = {
        "buildings": town.assessed,
        f"{town.condition} survival at intensity {town.intensity:g}": town.survival[town.condition],
    }
    if town.within_observed is not None:
        headline["within the observed damage"] = town.within_observed
    return Run(
        title="Survival of the urban system",
        data=data,
        headline=headline,
        shown=[[_chances_row(point) for point in town.survival_curve[:9]], data["retrofits"][:8]],
        tables={"survival": data["survival_curve"], "retrofits": data["retrofits"]},
        charts=partial(_charts, town),
        inputs=inputs,
        map_titles=("Mean damage", "Buildings"),
    )


@with_groups(OUTPUT_ORDER)
def urban_survival(
    buildings: Annotated[
        options.File, "A table of structure, role, group, and the GNDT classes or the vulnerability_index."
    ],
    *,
    intensity: Annotated[
        options.Level, "The EMS-98 intensity, as 7 or VII, for the damage per building and the retrofits."
    ] = 7.0,
    condition: Annotated[str, "The limit condition for the retrofits: ELC, CLC, LSLC, DLC or OLC."] = "ELC",
    direction: Annotated[
        float | None, "The direction of the shaking in degrees, measured like the column orientation."
    ] = None,
    soil_factor: Annotated[float, "The amplification Fa, where the table does not say."] = 1.0,
    output: OutputOptions,
    **saving: Unpack[SaveOptions],
) -> Result:
    """The chance that a town keeps working against intensity, and the buildings whose retrofit would raise it most."""
    degree = options.level(intensity, Measure("EMS98"), "intensity", 1, 12)
    within(soil_factor, "soil_factor", 0.5, 5)
    if direction is not None:
        within(direction, "direction", -360, 360)
    saver = Saver(**saving).per_class()
    condition = options.choice(condition, "condition", list(FAILS_AT))

    run = assess_survival(Path(buildings), Shaking(degree, direction, soil_factor), condition)
    with output.writing("buildings") as files:
        run.write(files)
        fits = run.fits() if saver.save else []
        saved = saver.store(fits, Measure("EMS98"), {"direction": direction, **source(buildings)})
        inputs = {"buildings": Path(buildings), "direction": direction, "soil_factor": soil_factor}
        return _presented(run.town, saved, inputs).finish(files, output.out)
