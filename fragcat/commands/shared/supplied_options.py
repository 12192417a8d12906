"""The options with which `import` and `submit` fill what a file lacks."""

from collections.abc import Mapping
from typing import Annotated, TypedDict

from fragcat.catalogue.intake.supplied import Supplied
from fragcat.errors import InvalidInput, excerpt
from fragcat.schema.text import listed, slug

Labels = Mapping[str, str] | list[str] | str | None


class SuppliedOptions(TypedDict, total=False):
    authors: Annotated[str | None, "The study's authors. This and the next options fill only what the file lacks."]
    year: Annotated[int | None, "The year of publication."]
    country: Annotated[str | None, "Where the curves apply: ISO codes or names, parted by commas."]
    licence: Annotated[str | None, "Such as CC-BY-4.0, CC0, MIT or Apache-2.0."]
    method: Annotated[str | None, "analytical, empirical, hybrid or expert-opinion."]
    label: Annotated[Labels, "A Select.FC label, such as credibility=high. May be repeated."]
    im: Annotated[str | None, "A table's intensity measure, such as PGA or SA(0.3)."]
    unit: Annotated[str | None, "The unit of a table's medians, such as g or m/s2."]
    taxonomy: Annotated[str | None, "A table's building class, in GEM taxonomy."]
    mu: Annotated[str | None, "What a table's columns μ hold: median, mean or log (the median's natural logarithm)."]


def _labels(given: Labels) -> dict[str, str]:
    if isinstance(given, Mapping):
        return {name: str(value) for name, value in given.items()}
    labels: dict[str, str] = {}
    for text in listed(given if isinstance(given, str) else ",".join(given or ())):
        name, _, value = text.partition("=")
        if not value.strip():
            raise InvalidInput(f"label is {excerpt(text)}; write NAME=VALUE, such as credibility=high.", "label")
        if labels.setdefault(slug(name), value.strip()) != value.strip():
            raise InvalidInput(f"label gives {excerpt(name)} twice; keep one.", "label")
    return labels


def supplied_by(options: SuppliedOptions) -> Supplied:
    unknown = sorted(options.keys() - SuppliedOptions.__annotations__.keys())
    if unknown:
        raise TypeError(f"got an unexpected keyword argument {unknown[0]!r}")
    supplied = Supplied(
        authors=options.get("authors") or "",
        year=options.get("year"),
        country=options.get("country") or "",
        licence=options.get("licence") or "",
        method=options.get("method") or "",
        labels=_labels(options.get("label")),
        im=options.get("im") or "",
        unit=options.get("unit") or "",
        taxonomy=options.get("taxonomy") or "",
        mu=options.get("mu") or "",
    )
    return supplied.checked()
