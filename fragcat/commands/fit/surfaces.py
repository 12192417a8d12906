"""`fit surface` and `fit resisto`: curves from a few surveyed buildings."""

from dataclasses import replace
from typing import Annotated, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import Im, StateName, Unit, fit_result
from fragcat.commands.result import Result, text_table
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, within
from fragcat.fitting.from_buildings import SurfaceColumns, for_risk, resisto_run, surface_run
from fragcat.fitting.methods import surface
from fragcat.fitting.sampling import SAMPLERS
from fragcat.schema.as_json import as_json
from fragcat.schema.measures import Measure, parse_measure
from fragcat.schema.text import listed

Equation = Annotated[str, "A is linear; B adds the product of each pair of predictors."]
Thesis = Annotated[bool, "Follow the thesis: its three conventions, independent predictors, no regression scatter."]
Draws = Annotated[int, "The number of Monte Carlo draws."]
Sampler = Annotated[str, "lhs, sobol or random."]
BUILDING_COLUMNS = ("building", "direction", "weakest_floor", "area_ratio", "c_rid", "sa_c_g", "pga_c_g", "class")


def _checked(given: surface.Options, thesis: bool) -> surface.Options:
    within(given.draws, "draws", 1000, 10_000_000)
    equation = options.choice(given.equation, "equation", "AB")
    sampler = options.choice(given.sampler, "sampler", SAMPLERS)
    checked = replace(given, equation=equation, sampler=sampler)
    return checked.as_thesis() if thesis else checked


def fit_surface(
    file: Annotated[options.File, "A table with a row per building."],
    *,
    response: Annotated[
        str, "The column of capacities. A {} in it and in the predictors stands for min, max and unique."
    ],
    predictors: Annotated[options.Names, "The columns to regress on, such as tau0_mpa,area_ratio_min."],
    equation: Equation = "A",
    where: Annotated[list[str] | None, "COLUMN=VALUE: use only these rows. May be repeated."] = None,
    thesis: Thesis = False,
    through_origin: Annotated[bool, "Add the point (0, 0, 0) to the regression, as the thesis does."] = False,
    centre_on_mean: Annotated[bool, "Take each predictor's mean for its median, as the thesis does."] = False,
    least_squares: Annotated[bool, "Fit the whole simulated distribution, as the thesis does."] = False,
    correlation: Annotated[float | None, "Between the predictors' logarithms. Default: the sample's own."] = None,
    draws: Draws = 100_000,
    sampler: Sampler = "lhs",
    factor: Annotated[float, "Multiply the response by this; 1.25 turns RE.SIS.TO's Sa into PGA."] = 1.0,
    im: Im = None,
    unit: Unit = None,
    limit_state: StateName = "collapse",
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Regress capacity on a few predictors, run Monte Carlo through that surface, and fit a lognormal."""
    within(factor, "factor", 1e-6, 1e6)
    given = surface.Options(
        equation=equation,
        through_origin=through_origin,
        centre_on_mean=centre_on_mean,
        least_squares=least_squares,
        correlation=correlation,
        draws=draws,
        sampler=sampler,
        seed=seed,
    )
    method = _checked(given, thesis)
    saver = Saver(**saving)
    measure = parse_measure(im) if im else None
    end = options.plot_end(plot_to, measure)
    columns = SurfaceColumns(response, listed(predictors), where, factor)
    if not columns.predictors or response in columns.predictors:
        raise InvalidInput("Name one or more predictors, other than the response.", "predictors")
    run = surface_run(file, columns, method, thesis=thesis, measure=measure, unit=unit, limit_state=limit_state)
    saved = saver.store(for_risk(run.fits), run.measure, run.settings)
    return fit_result(run.fits, run.measure, run.settings, saved, end)


def fit_resisto(
    file: Annotated[options.File, "A row per floor of each surveyed masonry building; see examples/resisto.csv."],
    *,
    pga: Annotated[options.Level | None, "The site's design PGA, in g or as 2.3m/s2, for the classes I to V."] = None,
    equation: Equation = "A",
    thesis: Thesis = False,
    draws: Draws = 100_000,
    sampler: Sampler = "lhs",
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Assess each masonry building with RE.SIS.TO in three directions, then fit a curve to each typology."""
    pga_g = None if pga is None else options.design_pga(pga, least=0.001)
    end = options.plot_end(plot_to, Measure("PGA"))
    saver = Saver(**saving)
    method = _checked(surface.Options(equation=equation, draws=draws, sampler=sampler, seed=seed), thesis)
    survey = resisto_run(file, method, thesis=thesis, design_pga_g=pga_g)
    run = survey.run
    if saver.save and not run.fits:
        raise InvalidInput(run.warnings[-1])
    if saver.save and len(survey.typologies) > 1:
        raise InvalidInput(f"{file} holds several typologies; save each from a file of its own.")
    saved = saver.store(for_risk(run.fits), run.measure, run.settings)
    buildings = as_json(survey.buildings)
    columns = list(BUILDING_COLUMNS)
    if any(building.assessment.local_weakness for building in survey.buildings):
        columns += ["class_by_ratio", "local_weakness"]
    return fit_result(
        run.fits,
        run.measure,
        run.settings,
        saved,
        end,
        extra={"buildings": buildings},
        text=[text_table(buildings, columns)],
        warnings=run.warnings,
    )
