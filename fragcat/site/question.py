"""What a visitor asks of the ranking, read from an address and written back to one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from urllib.parse import urlencode

from fragcat.errors import InvalidInput, excerpt
from fragcat.fitting.conversion import RELATIONS
from fragcat.fitting.spectra import EUROCODE_8, NCSE_SOILS, named_spectrum
from fragcat.modelling.choosing import Chooser
from fragcat.modelling.class_asked import ReadAs, class_asked
from fragcat.modelling.selection import Selection, selection
from fragcat.schema.damage_scales import model_scale
from fragcat.schema.geography import Country, find_country
from fragcat.schema.text import listed
from fragcat.select_fc.criteria import Criteria, make_criteria
from fragcat.site.context import Site, Visit

Arguments = Callable[..., str]
QUESTION = ("taxonomy", "country", "im", "as_of", "commercial", "scale", "convert", "stand_ins")
REPEATED = ("im", "convert")
SCALES = {"default": "Slight to complete", "ems98": "EMS-98 grades 1 to 5", "collapse": "Complete damage only"}
INTENSITY_RELATIONS = {name: relation.citation for name, relation in RELATIONS.items()}
SPECTRA = {
    "sd": "Sd to Sa at one period",
    **{
        f"ec8-{kind}-{ground.upper()}": f"Eurocode 8, type {kind}, ground {ground.upper()}"
        for kind, grounds in EUROCODE_8.items()
        for ground in grounds
    },
    **{f"ncse02-{soil.upper()}": f"NCSE-02, soil {soil.upper()}" for soil in NCSE_SOILS},
}


def arguments(visit: Visit) -> Arguments:
    """As `Visit.arg`, but `im=PGA&im=MMI`, which ticks send, is read as `im=PGA,MMI`."""

    def argument(name: str, default: str = "") -> str:
        if name not in REPEATED:
            return visit.arg(name, default)
        values = (value.strip() for value in visit.request.args.getlist(name))
        return ",".join(filter(None, values)) or default

    return argument


def query(arg: Arguments, changes: Mapping[str, str] | None = None) -> str:
    """The question as it stands in an address, with any changes last."""
    changes = changes or {}
    kept = [(name, arg(name)) for name in QUESTION if name not in changes]
    return urlencode([(name, value) for name, value in (*kept, *changes.items()) if value])


def whole(arg: Arguments, name: str) -> int | None:
    text = arg(name)
    if text and not (text.isascii() and text.isdigit() and len(text) < 7):
        raise InvalidInput(f"{name} is {excerpt(text)}; give a whole number.", name)
    return int(text) if text else None


def ticked(arg: Arguments, name: str) -> bool:
    return arg(name, "0") not in ("0", "false")


def criteria_of(arg: Arguments) -> Criteria:
    return make_criteria(arg("im", "PGA"), whole(arg, "as_of"), commercial=ticked(arg, "commercial"))


def named_conversions(text: str) -> tuple[str, ...]:
    """Only names pass. Further down, any other text would be taken for a file of the server's."""
    spellings = {name.lower(): name for name in (*SPECTRA, *INTENSITY_RELATIONS)}
    names = [name.lower() for name in listed(text)]
    for name in names:
        if name not in spellings and not named_spectrum(name):
            raise InvalidInput(
                f"{excerpt(name)} is no conversion that this site knows; choose sd, ec8-1-A to ec8-2-E, "
                f"ncse02-I to ncse02-IV, {' or '.join(INTENSITY_RELATIONS)}.",
                "convert",
            )
    return tuple(dict.fromkeys(spellings.get(name, name) for name in names))


def scale_named(text: str) -> str:
    """The scale's own name, from any spelling of it."""
    return next(name for name in SCALES if model_scale(name) == model_scale(text))


@dataclass(frozen=True)
class Question:
    taxonomy: str
    country: Country
    chooser: Chooser
    convert: tuple[str, ...]
    read_as: ReadAs | None = None

    @classmethod
    def of(cls, site: Site, arg: Arguments) -> "Question":
        taxonomy, read_as = class_asked(arg("taxonomy"), arg("country"))
        country, convert = find_country(arg("country")), named_conversions(arg("convert"))
        scale = scale_named(arg("scale", "default"))
        chooser = site.chooser(criteria_of(arg), scale, convert, ticked(arg, "stand_ins"))
        return cls(taxonomy, country, chooser, convert, read_as)

    def selection(self, site: Site, top: int, count_usable: bool = False) -> Selection:
        collections = site.collections()
        selected = selection(self.chooser, self.taxonomy, self.country, top, collections, self.convert, count_usable)
        return replace(selected, read_as=self.read_as)
