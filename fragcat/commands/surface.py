"""`consensus`."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from fragcat.catalogue.collections import builtin, public
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result, facts, text_table
from fragcat.errors import InvalidInput
from fragcat.files import write_file
from fragcat.modelling.consensus.estimates import Consensus
from fragcat.modelling.consensus.gathering import gather, shipped_text
from fragcat.modelling.consensus_overview import Overview, overview
from fragcat.schema.as_json import as_json
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.geography import Country, find_country
from fragcat.select_fc.criteria import make_criteria

LITERATURE = "esrm20-literature"  # it comes with esrm20


def _chart(fitted: Consensus, country: Country | None) -> dict[str, Any]:
    from fragcat.reports.surface_chart import surface_chart

    return surface_chart(fitted, country)


def _kind_rows(described: Overview) -> list[dict[str, Any]]:
    return [
        {
            "kind": each.kind,
            "design": each.design,
            "storeys": each.storeys,
            **dict(zip(model_scale("default"), each.medians_g, strict=True)),
            "independent_studies": each.voices,
            "curves": each.curves,
        }
        for each in described.kinds
    ]


def _two_decimals(rows: list[dict[str, Any]]) -> str:
    return text_table(
        [{name: f"{cell:.2f}" if type(cell) is float else cell for name, cell in row.items()} for row in rows]
    )


def _text(described: Overview, country: Country | None) -> list[str]:
    weaknesses = described.weaknesses.items()
    about = {
        "Level": f"{described.raised_by:g} times the studies' medians, as damage surveys give",
        "Dispersion": described.dispersion,
        "Range": f"shaking {described.range_factor:g} times weaker and stronger",
        "Weaknesses": [f"{name} x{factor:g}" if factor < 1 else f"{name} ignored" for name, factor in weaknesses],
        "Licences": described.licences,
    }
    place = country.name if country else "no country in particular"
    return [
        f"Medians in PGA [g] for a usual building of each kind, in {place}\n{_two_decimals(_kind_rows(described))}",
        facts(about),
        "The studies. The effect is their medians over the surface's, before it is raised; trust falls to 0 far from it.\n"
        + _two_decimals(as_json(described.studies)),
    ]


def _write_points(catalogue: Catalogue, path: Path, overwrite: bool) -> None:
    held = {row[0] for row in catalogue.sql("SELECT DISTINCT collection FROM curve WHERE current = 1")}
    missing = [name for name in public.collections() if name not in held]
    if missing:
        raise InvalidInput(f"The shipped points need {', '.join(missing)}; run `fragcat import all` first.", "points")
    write_file(path, shipped_text(catalogue, [*builtin.names(), *public.collections(), LITERATURE]), overwrite)


def consensus(
    *,
    country: Annotated[str | None, "An ISO code or a name. Its own studies then count for more."] = None,
    commercial: options.Commercial = False,
    as_of: options.AsOf = None,
    points: Annotated[options.File | None, "Write the points that ship with fragcat to this file."] = None,
    overwrite: options.Overwrite = False,
    db: options.Db = None,
) -> Result:
    """Describe the consensus: the medians of each kind of building, and the studies that it is fitted to.

    The plot draws it against the studies for each kind, along design and along height.
    """
    place, catalogue = find_country(country) if country else None, Catalogue.open(db)
    fitted = Consensus(gather(catalogue, commercial), make_criteria("PGA", as_of, commercial=commercial))
    described = overview(fitted, place)
    result = Result(as_json(described), _text(described, place), _kind_rows(described), partial(_chart, fitted, place))
    if points:
        _write_points(catalogue, Path(points), overwrite)
        result.add("files", [str(points)], f"Wrote {points}")
    return result
