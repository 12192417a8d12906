"""`fit wall`."""

import os
from typing import Annotated, Any, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import fit_result
from fragcat.commands.result import Result
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, within
from fragcat.fitting.conversion import SPECTRUM_DISPERSION
from fragcat.fitting.inputs.accelerograms import Record
from fragcat.fitting.spectra import NAMES, Spectrum, find_spectrum
from fragcat.fitting.walls import parapet
from fragcat.fitting.walls.floor_motions import mean_spectrum
from fragcat.fitting.walls.floor_spectra import FORMULATIONS
from fragcat.fitting.walls.study import WallRun, WallSettings, linear_mode, prepared_records, run_walls, usual_storeys
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure

Range = options.Numbers | None
LIMITS: dict[str, tuple[float, float]] = {
    "thickness": (0.05, 2),
    "height": (0.2, 10),
    "unit_weight": (5, 30),
    "strength": (0.5, 50),
    "modulus_ratio": (100, 3000),
    "tension_ratio": (0, 0.3),
    "period": (0.03, 5),
}


def _range(given: options.Numbers, name: str) -> tuple[float, float]:
    ends = options.numbers(given, name)
    if len(ends) not in (1, 2) or ends[0] > ends[-1]:
        raise InvalidInput(f"{name} takes one number, or a range such as 0.12,0.14.", name)
    for end in ends:
        within(end, name, *LIMITS[name])
    return ends[0], ends[-1]


def _ranges(masonry: str, **given: Range) -> dict[str, tuple[float, float]]:
    """The range of each property: the user's, or else the masonry's."""
    typical = parapet.MASONRY[options.choice(masonry, "masonry", list(parapet.MASONRY))]
    ranges = {name: typical[name] if value is None else _range(value, name) for name, value in given.items()}
    lowest, tallest = ranges["height"]
    thinnest, thickest = ranges["thickness"]
    if tallest > 25 * thinnest or lowest < 2 * thickest:
        raise InvalidInput("The wall's height must be 2 to 25 times its thickness; give both in metres.", "height")
    return ranges


def _modes(given: options.Numbers | None, storeys: int, level: float) -> list[float]:
    within(storeys, "storeys", 1, 200)
    modes = options.numbers(given, "modes") or [linear_mode(storeys, level)]
    higher = modes[1:]
    if len(higher) % 2 or any(period <= 0 for period in higher[::2]):
        raise InvalidInput(
            "modes takes Γφ of the first mode, then pairs of a period and Γφ, such as 1.3,0.12,-0.4.", "modes"
        )
    return modes


def _shaking(
    spectrum: options.File | None, records: list[str] | options.File | None, unit: str, draws: int
) -> tuple[Spectrum, list[Record]]:
    """The spectrum that was named, or else the records with their mean spectrum."""
    if spectrum and not records:
        return find_spectrum(os.fspath(spectrum)), []
    if records and not spectrum:
        prepared = prepared_records(options.paths(records), unit, draws)
        return mean_spectrum(prepared), prepared
    raise InvalidInput("Give either --spectrum, such as ec8-1-B, or --records for time histories.", "spectrum")


def _middle_wall_charts(run: WallRun) -> dict[str, Any]:
    from fragcat.reports.charts import lines_chart, stacked

    capacity = {name: (curve.displacement, curve.beta) for name, curve in run.capacity.items()}
    spectra = {name: (run.periods_s, ratios) for name, ratios in run.floor_spectra.items()}
    capacity_chart = lines_chart(capacity, "Top displacement / thickness", "β", "Capacity of the middle wall")
    spectra_chart = lines_chart(spectra, "Period of the element [s]", "Sa / PGA", "Floor spectra")
    return stacked([capacity_chart, spectra_chart])


def _wall_result(run: WallRun, settings: WallSettings, saver: Saver, plot_to: float | None) -> Result:
    measure = Measure("PGA")
    provenance = {
        **settings.ranges,
        "level": settings.level,
        "modes": settings.modes,
        "spectrum": settings.ground.name,
        "floor_spectrum": settings.formulation,
        "demand_dispersion": settings.demand_dispersion,
        "draws": settings.draws,
        "seed": settings.seed,
    }
    if settings.records:
        provenance["records"] = [record.name for record in settings.records]
        del provenance["floor_spectrum"], provenance["demand_dispersion"]
    saved = saver.store([run.fit], measure, provenance, "non-structural")
    extra = {"capacity": as_json(run.capacity), "floor_spectra": {"period_s": run.periods_s, **run.floor_spectra}}
    return fit_result([run.fit], measure, provenance, saved, plot_to, extra, also=lambda: _middle_wall_charts(run))


def fit_wall(
    *,
    thickness: Annotated[options.Numbers, "Of the wall, in m. This and the other properties may be ranges: 0.12,0.14."],
    height: Annotated[options.Numbers, "Of the wall, in m."],
    building_height: Annotated[float, "In m."],
    period: Annotated[options.Numbers, "The building's first period, in s."],
    spectrum: Annotated[options.File | None, f"The shape of the ground's spectrum: {NAMES}."] = None,
    records: Annotated[
        list[str] | options.File | None,
        "In place of a spectrum, for rocking time histories: an accelerogram, or a folder of them. May be repeated.",
    ] = None,
    record_unit: Annotated[str, "The unit of records in plain columns."] = "g",
    elevation: Annotated[float | None, "The height of the wall's base above the ground. Default: the roof."] = None,
    storeys: Annotated[int | None, "Of the building, for its linear first mode. Default: one every 3 m."] = None,
    modes: Annotated[
        options.Numbers | None, "Γφ of the first mode here, then the period and Γφ of each higher one."
    ] = None,
    masonry: Annotated[str, f"The ranges of its properties: {', '.join(parapet.MASONRY)}."] = "solid-brick",
    unit_weight: Annotated[Range, "In kN/m³."] = None,
    strength: Annotated[Range, "In compression, in MPa."] = None,
    modulus_ratio: Annotated[Range, "The modulus over the strength."] = None,
    tension_ratio: Annotated[options.Numbers, "The strength in tension over that in compression."] = "0,0.1",
    floor_spectrum: Annotated[str, f"The formulation: {', '.join(FORMULATIONS)}."] = "simplified",
    demand_dispersion: Annotated[
        float, "The assumed uncertainty of the floor's shaking at a given PGA."
    ] = SPECTRUM_DISPERSION,
    draws: Annotated[int, "The number of random walls."] = 1000,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Curves in PGA for the cracking and overturning of a masonry parapet on a building.

    The capacity and the floor spectra are the thesis's; joining them is ours. With records, the walls are rocked in
    time instead. It is saved as a non-structural component.
    """
    elevation = building_height if elevation is None else elevation
    within(building_height, "building_height", 1, 500)
    within(elevation, "elevation", 0, building_height)
    within(draws, "draws", 100, 20_000)
    within(demand_dispersion, "demand_dispersion", 0, 2)
    if records and (floor_spectrum != "simplified" or demand_dispersion != SPECTRUM_DISPERSION):
        raise InvalidInput(
            "Records give the floor's shaking and its scatter; leave out --floor-spectrum and --demand-dispersion.",
            "records",
        )
    end = options.plot_end(plot_to, Measure("PGA"))
    saver = Saver(**saving)
    formulation = options.choice(floor_spectrum, "floor_spectrum", list(FORMULATIONS))
    ranges = _ranges(
        masonry,
        thickness=thickness,
        height=height,
        unit_weight=unit_weight,
        strength=strength,
        modulus_ratio=modulus_ratio,
        tension_ratio=tension_ratio,
        period=period,
    )
    storeys = usual_storeys(building_height) if storeys is None else storeys
    level = elevation / building_height
    ground, accelerograms = _shaking(spectrum, records, record_unit, draws)
    settings = WallSettings(
        ranges=ranges,
        level=level,
        modes=_modes(modes, storeys, level),
        ground=ground,
        formulation=formulation,
        demand_dispersion=demand_dispersion,
        draws=draws,
        seed=seed,
        records=accelerograms,
    )
    return _wall_result(run_walls(settings), settings, saver, end)
