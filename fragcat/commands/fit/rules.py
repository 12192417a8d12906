"""`fit capacity` and `fit index`: curves from Risk-UE's two sets of rules."""

from typing import Annotated, Any, Unpack

from fragcat.commands import options
from fragcat.commands.fit.result import run_result
from fragcat.commands.result import Result
from fragcat.commands.shared.saving import SaveOptions, Saver
from fragcat.errors import InvalidInput, within
from fragcat.fitting import from_rules
from fragcat.fitting.inputs.pushovers import ANY_SD
from fragcat.fitting.methods import capacity, macroseismic
from fragcat.schema.measures import Measure


def fit_capacity(
    file: Annotated[
        options.File | None, "A pushover: sd_m and sa_g, or displacement_m and shear_kn; or other units."
    ] = None,
    *,
    dy: Annotated[float | None, "In place of a file: the yield displacement in m."] = None,
    ay: Annotated[float | None, "The yield acceleration in g."] = None,
    du: Annotated[float | None, "The ultimate displacement in m."] = None,
    gamma: Annotated[float | None, "With base shear: the first mode's participation factor."] = None,
    mass: Annotated[float | None, "With base shear: the sum of mass times mode shape, in tonnes."] = None,
    uncertainty: Annotated[
        float, "The assumed dispersion of Dy and Du, for the intervals."
    ] = capacity.CAPACITY_DISPERSION,
    seed: options.Seed = 1,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """Risk-UE level 2: four limit states in spectral displacement, from a bilinear curve or a pushover."""
    within(uncertainty, "uncertainty", 0, 1)
    saver = Saver(**saving)
    end = options.plot_end(plot_to, ANY_SD)
    if file and not (dy or ay or du):
        fitted = from_rules.pushover_run(file, gamma, mass, uncertainty, seed)
    elif dy is not None and ay is not None and du is not None and not file:
        within(dy, "dy", 1e-5, 5)
        within(du, "du", 1e-5, 5)
        within(ay, "ay", 1e-5, 20)
        fitted = from_rules.bilinear_run(capacity.Bilinear(dy, ay, du), uncertainty, seed)
    else:
        raise InvalidInput("Give either a pushover file, or all of --dy, --ay and --du.")

    def chart() -> dict[str, Any]:
        from fragcat.reports.fit_charts import capacity_chart

        return capacity_chart(fitted.bilinear, fitted.pushover)

    return run_result(fitted.run, saver, end, also=chart)


def fit_index(
    *,
    index: Annotated[float | None, "The vulnerability index, from -0.04 to 1.04."] = None,
    typology: Annotated[str | None, f"In place of an index: {', '.join(macroseismic.typologies())}."] = None,
    modifier: Annotated[float, "What the region and the building add to the index."] = 0.0,
    ductility: Annotated[float, "The factor Q."] = macroseismic.DUCTILITY,
    uncertainty: Annotated[
        float | None, "How far the index may be off. Default: the typology's range, else 0.1."
    ] = None,
    plot_to: options.PlotTo = None,
    **saving: Unpack[SaveOptions],
) -> Result:
    """The macroseismic method: the five EMS-98 grades against intensity, from a vulnerability index."""
    if (index is None) == (typology is None):
        raise InvalidInput("Give either --index, such as 0.74, or --typology.")
    within(ductility, "ductility", 1, 5)
    saver = Saver(**saving)
    end = options.plot_end(plot_to, Measure("EMS98"))
    run = from_rules.index_run(
        index=index, typology=typology, modifier=modifier, ductility=ductility, uncertainty=uncertainty
    )
    return run_result(run, saver, end or 12)
