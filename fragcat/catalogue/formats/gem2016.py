"""An entry of GEM's 2016 Global Vulnerability Database, from its JSON. Its parameters are moments."""

import html
import re
from pathlib import Path
from typing import Any

from fragcat.catalogue.collections.first_reading import CODE_LEVEL, USE_CASE
from fragcat.catalogue.collections.public import metadata_label, method_labels, note_for, study_fields
from fragcat.catalogue.formats.entry import Entry, attempt
from fragcat.errors import InvalidInput, excerpt
from fragcat.reading.inputs import read_json
from fragcat.reading.numerals import parse_numbers
from fragcat.schema.curve import Curve, Study
from fragcat.schema.hazus import CODE_LEVELS, hazus_to_gem
from fragcat.schema.labels import sample_of_existing
from fragcat.schema.records import read_curve, read_study
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.schema.text import slug
from fragcat.schema.traits import design_of

NAME = "gem-2016"
LABELS = {
    ("model", "model_type"): {
        "3D": "analytical-3d",
        "2D element-by-element": "analytical-2d",
        "2D story-by-story": "analytical-2d",
        "1D": "sdof",
    },
    ("analysis", "analysis_type"): {
        "Nonlinear dynamic analysis (NLD)": "nonlinear-dynamic",
        "NLS + NLD": "nonlinear-dynamic",
        "NLS without dispersion": "nonlinear-static",
        "Nonlinear static analysis (NLS) with dispersion": "nonlinear-static",
        "Simplified Displacement-based methods": "simple",
        "Modal superposition analysis": "simple",
    },
    ("demand_parameter", "engineering_demand_par"): {
        "Interstorey drift": "storey-drift",
        "Global drift": "global-drift",
        "Park and Ang index": "none",
        "Shear capacity": "none",
        "Rotation capacity": "none",
    },
    ("sample", "method_uncert_propag"): {
        "Random Monte-Carlo or Latin Hypercube sampling": "probabilistic-prototypes",
        "Single index building": "one-prototype",
    },
}
HAZUS_CODES = {"high": "HC", "moderate": "MC", "low": "LC", "pre": "PC"}


def _fields(holder: dict[str, Any], key: str) -> dict[str, Any]:
    return (holder.get(key) or {}).get("fields", {})


def _tidy(text: str | None) -> str:
    return " ".join(html.unescape(text or "").split())


def _labels(function: dict[str, Any], method: str) -> dict[str, dict[str, str]]:
    given = function | _fields(function, "analytical_model_info")
    labels = method_labels(method)
    for (variable, field), values in LABELS.items():
        value = _fields(given, field).get("name") if isinstance(given.get(field), dict) else given.get(field)
        if value in values:
            labels[variable] = metadata_label(values[value], field, value)
    surveyed = _fields(function, "empirical_model_info").get("building_x_class_num")
    if surveyed:
        labels["sample"] = metadata_label(sample_of_existing(surveyed), "the surveyed buildings", surveyed)
    return labels


def _limit_states(function: dict[str, Any]) -> list[dict[str, Any]]:
    names = [name.partition(" - ")[0].strip() for name in function["limit_states_desc"].split(";")]
    names = ["collapse" if name.startswith("Collapse Defined") else name for name in names]
    moments = _fields(function, "func_distr_frag_cont")
    if moments:
        if moments["func_distr_shape"] != "Lognormal":
            raise InvalidInput(f"Its shape is {excerpt(moments['func_distr_shape'])}; only lognormal is known.")
        pairs = zip(parse_numbers(moments["mean"], "mean"), parse_numbers(moments["std_dev"], "std_dev"), strict=True)
        values: list[dict[str, Any]] = [{"mean": mean, "stddev": stddev} for mean, stddev in pairs]
    else:
        table = _fields(function, "func_distr_frag_discr")
        levels = parse_numbers(table["predictor_var_im_val"], "predictor_var_im_val")
        lines = table["limit_state_prob_exceed"].strip().splitlines()
        values = [{"levels": levels, "probabilities": parse_numbers(line, "limit_state_prob_exceed")} for line in lines]
    if len(names) != len(values):
        raise InvalidInput(f"It names {len(names)} limit states and gives values for {len(values)}; mend the entry.")
    return [{"name": name} | value for name, value in zip(names, values, strict=True)]


def _design(key: int, fields: dict[str, Any], note: dict[str, Any]) -> str | None:
    """The code level that an entry gives outside its taxonomy: in its name, or in words that our notes have read."""
    named = re.search(r"(?i)(?<![a-z])(high|moderate|low|pre)[ _-]?code", _tidy(fields["name"]))
    if named:
        return CODE_LEVELS[HAZUS_CODES[named[1].lower()]]
    return next((level for level, keys in note.get("designs", {}).items() if key in keys), None)


def _taxonomy(key: int, fields: dict[str, Any], note: dict[str, Any]) -> tuple[str, list[dict[str, str]]]:
    hazus = re.fullmatch(r"HAZUS (\w+) - (High|Moderate|Low|Pre) ?code", _tidy(fields["name"]))
    if hazus:
        return hazus_to_gem(f"{hazus[1]}-{HAZUS_CODES[hazus[2].lower()]}") or "", []
    reading = note.get("taxonomies", {}).get(str(key))
    if reading:
        return reading, [
            {"code": "read-taxonomy", "message": "its taxonomy is model-labelled, from its name and comments"}
        ]
    return fields["taxonomy_text"] or fields["taxonomy_gem"] or "", []


def _curve(document: dict[str, Any]) -> Curve:
    fields = document["fields"]
    function = _fields(fields, "fragility_func")
    if not function:
        raise InvalidInput(f"It is of the kind {excerpt(fields.get('type_of_assessment'))}, not a fragility curve.")
    note = note_for(NAME, fields["authors"], fields["year"], fields["article_title"])
    cited = {"authors": _tidy(fields["authors"]), "year": fields["year"]}
    record = cited | {
        "id": f"gem2016.{Study('unknown', **cited).work}",
        "title": _tidy(fields["article_title"]),
        "publication": _tidy(fields["publication_conference_name"]),
        "url": fields["web_link"],
    }
    codes = [country["pk"] for country in _fields(fields, "geo_applicability").get("countries", [])]
    record["places"] = ["World" if code == "//B" else code for code in codes]
    study = read_study(record | study_fields(NAME, note))
    predictor = _fields(function, "predictor_var")
    method = slug(function["method_of_estimation"]).replace("_", "-")
    taxonomy, flags = _taxonomy(document["pk"], fields, note)
    published = {"taxonomy": fields["taxonomy_text"] or "", "taxonomy_long": fields["taxonomy_gem"] or ""}
    level = _design(document["pk"], fields, note)
    if level and taxonomy and not flags and not design_of(parse_taxonomy(taxonomy)):
        taxonomy, published[CODE_LEVEL] = f"{taxonomy}/{level}", level
        flags = [{"code": "read-taxonomy", "message": "its code level is model-labelled, from its name and comments"}]
    use_case = _tidy(fields.get("use_case_information"))
    if use_case:
        published[USE_CASE] = use_case
    return read_curve(
        {
            "id": f"{study.id}.{document['pk']}",
            "name": _tidy(fields["name"]),
            "taxonomy": taxonomy,
            "collection": NAME,
            "im": predictor["intensity_measure_type"].replace("(T)", f"({predictor['period'] or 'T'})"),
            "unit": predictor["intensity_measure_unit"],
            "im_min": predictor["minimum_im"] or None,
            "im_max": predictor["maximum_im"] or None,
            "limit_states": _limit_states(function),
            "damage_scale": slug(function["damage_scale"] or "").replace("_", ""),
            "method": method,
            "labels": {name: label for name, label in _labels(function, method).items() if name not in study.labels},
            "flags": flags + note.get("flags", []),
            "notes": " ".join(filter(None, [_tidy(fields["general_comments"]), use_case])),
            "published": published,
        },
        study,
    )


def _checked(document: Any) -> Curve:
    try:
        return _curve(document)
    except (KeyError, TypeError, AttributeError, ValueError) as problem:
        raise InvalidInput(f"It is not laid out like GEM's entries ({problem!r}); fetch the file again.") from None


def read(path: Path) -> list[Entry]:
    return [attempt(str(path), html.unescape(path.stem), _checked, read_json(path))]
