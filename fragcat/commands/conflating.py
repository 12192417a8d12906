"""`conflate`."""

from typing import Annotated

from fragcat.catalogue.describing import limit_state_records
from fragcat.catalogue.quality import insist
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.browsing import states_text
from fragcat.commands.result import Result, facts
from fragcat.commands.shared import saving
from fragcat.modelling.merging import merge
from fragcat.modelling.request import allowed_conversions
from fragcat.reports import charts
from fragcat.schema.measures import parse_measure
from fragcat.schema.text import listed


def conflate(
    curves: Annotated[options.Names, "The ids of two or more curves, from different studies."],
    *,
    scale: Annotated[str | None, "Bring the curves to one damage scale first: default, ems98 or collapse."] = None,
    im: Annotated[str | None, "The measure of the result. Default: that of the first curve."] = None,
    convert: options.Convert = None,
    conversion_dispersion: options.AddedDispersion = None,
    thesis: Annotated[bool, "Average the medians themselves, as the thesis does, not their logarithms."] = False,
    save: saving.Save = None,
    taxonomy: Annotated[str | None, "The class of the saved curve. Default: that of the first curve."] = None,
    allow_blocked: options.AllowBlocked = False,
    db: options.Db = None,
) -> Result:
    """Merge independent curves into one, weighting each by the inverse of its variance. This narrows the curve."""
    catalogue = Catalogue.open(db)
    named = [insist(catalogue.get(name), allow_blocked) for name in listed(curves)]
    measure = parse_measure(im) if im else None
    merged = merge(named, scale, measure, allowed_conversions(convert, conversion_dispersion), thesis)
    curve = merged.curve
    saved = [saving.save_conflation(catalogue, curve, save, taxonomy)] if save else []
    data = {
        "im": str(curve.im),
        "limit_states": limit_state_records(curve),
        "parents": curve.derivation["parents"],
        "saved": saved,
        "warnings": merged.warnings,
    }
    text = [
        facts({"Parents": data["parents"], "Measure": curve.im.title, "Saved as": saved}),
        states_text(curve),
    ]
    return Result(data, text, data["limit_states"], lambda: charts.curves_chart([curve, *merged.parents]))
