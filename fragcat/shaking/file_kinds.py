"""Telling ground motion, hazard curves, hazard maps, spectra and uncertainty grids apart, since all hold like numbers."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from fragcat.errors import InvalidInput, OtherKindOfFile
from fragcat.reading import inputs
from fragcat.reading.tabular import column_key, read_chunks
from fragcat.reading.titles import known_keys
from fragcat.reading.units import read_heading
from fragcat.shaking.sites import ALIASES

RATES = {
    "rate": ["annual_rate", "annual_frequency", "frequency", "rate (1/yr)", "rate (1/year)"],
    "return_period": ["return_period (yr)", "return_period (years)"],
}
RETURN_PERIODS = {"30", "50", "72", "95", "100", "225", "250", "475", "500", "975", "1000", "2475", "2500", "5000"}
_MEASURE = r"(pg[avd]|mmi|(avg|p)?sa[_(]?[\d.]*\)?)"
_MAP_COLUMN = re.compile(
    rf"^{_MEASURE}(~|-0?\.\d|_0?\.\d)|^[\d.e-]+~|%\s*_?in|\din_?50|\d[\s_-]*(yrs?|years?|y|a[ñn]os|anni|ans)\b|(^|[\s_(])(rp|tr)[\s_=]*\d"
    rf"|^{_MEASURE}[\s_(-]+(475|975|2475)(?!\d)"
)
_SCATTER_COLUMN = re.compile(r"^(std|gsd_)|sigma|(^|[\s_])(ln)?std|uncertainty|variance")


@dataclass(frozen=True)
class Kind:
    what: str
    remedy: str

    def refusal(self, path: Path) -> OtherKindOfFile:
        return OtherKindOfFile(f"{path} holds {self.what}; {self.remedy}.")


_NO_EVENT = "no one earthquake gives that shaking everywhere. Give it to risk annual with --hazard"
CURVES = Kind("hazard curves, not ground motion", "give it to risk annual with --hazard")
FIELDS = Kind("ground motion, not hazard curves", "give it to risk scenario with --ground-motion")
MAP = Kind("a hazard map, which is neither ground motion nor hazard curves", _NO_EVENT)
SPECTRA = Kind("uniform hazard spectra or a hazard map, which are neither ground motion nor hazard curves", _NO_EVENT)
ONE_PERIOD = Kind(
    "a hazard map at one return period, as its name and OpenQuake's first line tell, and no earthquake's shaking",
    "give risk annual the map of all periods that OpenQuake writes beside it (hazard_map-mean_*.csv) with --hazard",
)
SPECTRUM = Kind(
    "a spectrum by period, which is neither ground motion nor hazard curves",
    "give hazard curves to risk annual, or one event's shaking to risk scenario, as in SA(0.3)=0.5",
)
UNCERTAINTY = Kind(
    "the uncertainty of shaking, not the shaking",
    "give risk scenario the ShakeMap's grid.xml, and its uncertainty.xml with --uncertainty",
)
CURVE_SCATTER = Kind("the standard deviation of hazard curves", "give the mean curves to risk annual with --hazard")
CURVES_IN_XML = Kind("hazard curves as XML", "export them as CSV, and give that to risk annual with --hazard")
MAP_IN_XML = Kind("a hazard map or spectra as XML", "export it as CSV, and give that to risk annual with --hazard")
_XML_TAGS = {"hazardCurves": CURVES_IN_XML, "hazardMap": MAP_IN_XML, "uniformHazardSpectra": MAP_IN_XML}


def _is_shaking(title: str) -> bool:
    """What stands in the brackets of `PGA (475 yr)` is no unit."""
    heading = read_heading(title)
    return bool(heading and not _MAP_COLUMN.search((heading.unit or "").lower()))


def kind_of_header(titles: Sequence[str]) -> Kind | None:
    """What a table holds, by its header; None when the header does not tell."""
    keys = set(map(column_key, titles))
    others = [title.lower() for title in titles if title and not _is_shaking(title)]
    has_measure = any(map(_is_shaking, titles))
    has_event = bool(keys & {"eventid", "eid", "event"})
    rate_keys = {column_key(title) for name, spellings in RATES.items() for title in (name, *spellings)}
    if keys & {"period", "periods", "ts"} and not has_event:
        return SPECTRUM
    if any(re.match(r"poe[-_ ]?[\d.]", title) for title in others):
        return CURVES
    if keys & (rate_keys | {"poe"}) and not has_event:
        return MAP if keys & known_keys("lon") else CURVES
    if has_measure:
        return FIELDS
    if any(re.match(r"[\d.e-]+~", title) for title in others):
        return SPECTRA
    if any(map(_MAP_COLUMN.search, others)) or ("475" in others and len(RETURN_PERIODS & keys) > len(others) / 4):
        return MAP
    return UNCERTAINTY if any(map(_SCATTER_COLUMN.search, others)) else None


def kind_of_xml(path: Path) -> Kind | None:
    start = inputs.first_text(path)
    if "<shakemap_grid" in start:
        names = re.findall(r"""<grid_field[^>]*name=["']([^"']*)""", start)
        return kind_of_header(names) or FIELDS
    return next((kind for tag, kind in _XML_TAGS.items() if f"<{tag}" in start), None)


def refuse_map_of_one_period(path: Path) -> None:
    """OpenQuake heads such a map like ground motion, and states the period in the file's name alone."""
    if re.match(r"hazard_map-.*-\d+y[_.]", path.name) and "generated_by='OpenQuake" in inputs.first_text(path):
        raise ONE_PERIOD.refusal(path) from None


def refuse_other_kind(path: Path, wanted: Kind) -> None:
    """For a file whose header was not found: say what it is, if it is something that we know."""
    refuse_map_of_one_period(path)
    kind = kind_of_xml(path) if inputs.is_xml(path) else None
    for name in ("lon", "site_id", *RATES, "period", "poe"):
        with suppress(InvalidInput):
            kind = kind or kind_of_header(next(read_chunks(path, [name], ALIASES | RATES, 1)).layout.titles)
    if kind and kind != wanted:
        raise kind.refusal(path) from None
