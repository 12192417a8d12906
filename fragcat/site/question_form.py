"""The form above the ranking: what it shows, and the address that it leads to."""

from contextlib import suppress
from typing import Any

from fragcat.errors import InvalidInput
from fragcat.modelling.class_asked import class_asked
from fragcat.schema.geography import find_country
from fragcat.schema.measures import parse_measures
from fragcat.site.class_menus import CLASS_MENUS, menus_showing, with_changes
from fragcat.site.context import Site, Visit
from fragcat.site.question import (
    INTENSITY_RELATIONS,
    SCALES,
    SPECTRA,
    Arguments,
    arguments,
    named_conversions,
    query,
    scale_named,
    ticked,
)

USUAL_MEASURES = ("PGA", "SA(0.3)", "SA(0.6)", "SA(1.0)", "PGV", "MMI", "EMS98")
SHOWN = "shown"  # the hidden field with the class that the menus showed


def _in_codes(text: str, country: str) -> str:
    """What the menus show for a class, which may be in words. Words that give no class are not half read."""
    with suppress(InvalidInput):
        return class_asked(text, country)[0]
    return "" if " " in text else text


def _changed(text: str, country: str, changes: dict[str, str]) -> str:
    """Words that give no class stay as they are, to be refused."""
    codes = _in_codes(text, country)
    return with_changes(codes, changes) if changes and (codes or not text) else text


def _class_sent(visit: Visit) -> str:
    """The typed class, with whatever was changed in the menus."""
    typed, sent = visit.arg("taxonomy"), {menu: visit.arg(menu) for menu in CLASS_MENUS}
    country = visit.arg("country")
    if SHOWN in visit.request.args:
        before = menus_showing(visit.arg(SHOWN))[1]
        changes = {menu: codes for menu, codes in sent.items() if codes != before[menu]}
        return _changed(typed or visit.arg(SHOWN), country, changes)
    # An address that names only some menus says nothing of the others.
    afresh = sent["material"] and visit.arg("build")
    return _changed("" if afresh else typed, country, {menu: codes for menu, codes in sent.items() if codes})


def query_sent(visit: Visit) -> str | None:
    """The short address of what the form sent; None where it was not the form that led here."""
    from_form, arg = SHOWN in visit.request.args, arguments(visit)
    if not (from_form or any(map(visit.arg, CLASS_MENUS))):
        return None
    if from_form and not arg("im"):
        raise InvalidInput("Tick at least one measure.", "im")
    changes = {"taxonomy": _class_sent(visit)}
    if arg("scale") == "default":
        changes["scale"] = ""
    return query(arg, changes)


def _measure_values(site: Site, asked: str) -> dict[str, list[str]]:
    chosen = []
    with suppress(InvalidInput):
        chosen = [str(measure) for measure in parse_measures(asked)]
    usual = list(dict.fromkeys([*USUAL_MEASURES, *chosen]))
    return {"chosen": chosen, "usual": usual, "others": [name for name in site.measures() if name not in usual]}


def _conversion_values(arg: Arguments) -> dict[str, Any]:
    names: tuple[str, ...] = ()
    with suppress(InvalidInput):
        names = named_conversions(arg("convert"))
    relation = next((name for name in names if name in INTENSITY_RELATIONS), "")
    spectral = [name for name in names if name not in INTENSITY_RELATIONS]
    spectrum = min(spectral, key=lambda name: name == "sd", default="")  # any spectrum allows Sd to Sa too
    spectra = dict(SPECTRA)
    if spectrum:
        spectra.setdefault(spectrum, spectrum)
    return {
        "spectra": spectra.items(),
        "spectrum": spectrum,
        "relations": INTENSITY_RELATIONS.items(),
        "relation": relation,
    }


def form_values(visit: Visit) -> dict[str, Any]:
    """Each field as it was asked. One that cannot be read stands empty, beside its message."""
    arg = arguments(visit)
    taxonomy, shown, country, scale = arg("taxonomy"), "", "", "default"
    options, chosen = menus_showing("")
    with suppress(InvalidInput):
        taxonomy = _class_sent(visit)
        shown = _in_codes(taxonomy, arg("country"))
        options, chosen = menus_showing(shown)
    with suppress(InvalidInput):
        country = find_country(arg("country")).code
    with suppress(InvalidInput):
        scale = scale_named(arg("scale", scale))
    return {
        "taxonomy": taxonomy,
        "shown": shown,
        "menus": options,
        "chosen": chosen,
        "country": country,
        "scales": SCALES.items(),
        "scale": scale,
        "measures": _measure_values(visit.site, arg("im", "" if SHOWN in visit.request.args else "PGA")),
        "conversions": _conversion_values(arg),
        "commercial": ticked(arg, "commercial"),
        "stand_ins": ticked(arg, "stand_ins"),
    }
