"""OpenQuake's NRML fragility models: 0.4 and 0.5 are read, 0.5 is written.

Its parameters are the moments of the lognormal capacity, in the measure's unit (for PGD, in cm):
mean = median * exp(dispersion² / 2) and stddev = mean * sqrt(exp(dispersion²) - 1).
"""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from fragcat.catalogue import limits_of_use
from fragcat.catalogue.formats.entry import Entry, attempt, description_of, distinct_ids, id_part, id_prefix
from fragcat.catalogue.loss_category import STRUCTURAL, mark_category, parse_category, shared_category
from fragcat.errors import InvalidInput, excerpt
from fragcat.reading.inputs import read_xml
from fragcat.reading.nrml import find_model
from fragcat.reading.numerals import parse_number, parse_numbers
from fragcat.schema import fields
from fragcat.schema.curve import Curve, to_moments
from fragcat.schema.measures import Measure, parse_measure, unit_factor
from fragcat.schema.records import read_curve, read_study
from fragcat.schema.text import slug

NAMESPACE = "http://openquake.org/xmlns/nrml/0.5"
# The engine clamps intensity into [minIML, maxIML]. These are wide enough to leave a lognormal as it is.
LOWEST, HIGHEST = 1e-9, 1e6
_MARK = " fragcat "


def engine_unit(measure: Measure) -> str:
    return "cm" if measure.kind == "PGD" else measure.unit


def engine_factor(measure: Measure) -> float:
    """What turns a stored intensity into OpenQuake's unit."""
    return 100.0 if measure.kind == "PGD" else 1.0


def _attribute(element: Element, name: str) -> float | None:
    return parse_number(element.attrib[name], name) if element.get(name, "").strip() else None


def _limit_states(function: Element, names: list[str], levels: str) -> Iterator[dict[str, Any]]:
    holders = [child for child in function if child.tag in ("params", "poes", "ffc", "ffd")]
    by_state = {child.get("ls", "").strip(): child for child in holders}
    if len(holders) != len(names) or by_state.keys() != set(names):
        raise InvalidInput(
            f"It gives {excerpt(' '.join(by_state))}; give each of limitStates once: {' '.join(names[:21])}."
        )
    for name in names:
        if by_state[name].tag in ("poes", "ffd"):
            chances = parse_numbers(by_state[name].findtext("poEs") or by_state[name].text or "", "poes")
            yield {"name": name, "levels": parse_numbers(levels, "imls"), "probabilities": chances}
        else:
            moments = next(by_state[name].iter("params"), by_state[name])
            yield {"name": name, "mean": _attribute(moments, "mean"), "stddev": _attribute(moments, "stddev")}


def _carried(function: Element) -> dict[str, Any]:
    """What our own export noted about a function."""
    for child in function:
        if not isinstance(child.tag, str) and (child.text or "").startswith(_MARK):
            try:
                return dict(json.loads((child.text or "")[len(_MARK) :]))
            except (ValueError, TypeError, RecursionError):
                break
    return {}


def _unit(function: Element, scale: Element, measure: Measure) -> str:
    """Our own export names its unit wherever that is not the stored one, so one that names none has PGD in m."""
    return scale.get("imlUnit") or (measure.unit if _carried(function) else engine_unit(measure))


def _bounds(function: Element, scale: Element, carried: dict[str, Any], factor: float) -> dict[str, Any]:
    """The range and the no-damage limit in the file's unit: its own or, where it sets none, those carried along."""
    stated = {
        "im_min": _attribute(scale, "minIML"),
        "im_max": _attribute(scale, "maxIML"),
        "no_damage_limit": _attribute(scale, "noDamageLimit") or _attribute(function, "noDamageLimit"),
    }
    bounds = {}
    for name, value in stated.items():
        if value and LOWEST < value < HIGHEST:
            bounds[name] = value
        elif isinstance(carried.get(name), int | float):
            bounds[name] = carried[name] / factor
    return bounds


def _curve(function: Element, name: str, model: Element, collection: str, carried: dict[str, Any]) -> Curve:
    scale = next((child for child in function if child.tag in ("imls", "IML")), None)
    if scale is None:
        raise InvalidInput("It names no intensity measure; add <imls imt=...>.")
    shape = function.get("shape") or function.get("type") or "logncdf"
    if shape not in ("logncdf", "lognormal"):
        raise InvalidInput(f"Its shape is {excerpt(shape)}; only logncdf is known.")
    measure = parse_measure(scale.get("imt") or scale.get("IMT") or "")
    unit = _unit(function, scale, measure)
    record: dict[str, Any] = {
        "name": name,
        "taxonomy": name,
        "study": {"id": id_prefix(collection), "title": " ".join((model.findtext("description") or "").split())},
    }
    record.update(carried)
    # Whatever an export carried along, the numbers are the file's own.
    record.update(_bounds(function, scale, carried, unit_factor(measure, unit) or 1.0))
    mark_category(record, parse_category(model.get("lossCategory", "")))
    state_names = (model.findtext("limitStates") or "").replace(",", " ").split()
    record.update(
        id=f"{id_prefix(collection)}.{id_part(name)}",
        collection=collection,
        im=str(measure),
        unit=unit,
        limit_states=list(_limit_states(function, state_names, scale.text or "")),
    )
    return read_curve(record)


def _limits_carried(carried: dict[str, Any]) -> dict[str, Any]:
    """Of all that an export carried along, only what a run must repeat."""
    flags = carried.get("flags")
    if not isinstance(flags, list):
        return {}
    return {"flags": [flag for flag in flags if isinstance(flag, dict) and flag.get("code") in limits_of_use.CODES]}


def read(path: Path, collection: str | None = None, as_engine: bool = False) -> list[Entry]:
    """Each entry's name is its function id, exactly. `as_engine` reads only what OpenQuake would see."""
    model = find_model(path, read_xml(path))
    entries = []
    for function in model:
        if function.tag in ("fragilityFunction", "ffs"):
            name = (function.get("id") or function.findtext("taxonomy") or "").strip()
            noted = _carried(function)
            carried = _limits_carried(noted) if as_engine else noted
            where = f"{path}, function {excerpt(name)}"
            entry = attempt(where, name, _curve, function, name, model, collection or path.stem, carried)
            entries.append(replace(entry, restates=str(carried.get("id", "")) or None, carried=noted))
    return distinct_ids(entries)


def with_origin(entry: Entry) -> Curve:
    """A curve that was read `as_engine`, with the study and the derivation that it carries, if they can be read."""
    curve = entry.curves[0]
    with suppress(InvalidInput):
        study = fields.typed(entry.carried, "study", dict, None)
        derivation = fields.typed(entry.carried, "derivation", dict, {})
        return replace(curve, study=read_study(study) if study else curve.study, derivation=derivation)
    return curve


def engine_knows(measure: Measure) -> bool:
    return measure.kind not in ("SD", "EMS98", "MCS") and len(measure.periods_s) < 2


def numbers_text(values: Sequence[float]) -> str:
    return " ".join(f"{value:.12g}" for value in values)


def document(kind: str, name: str, description: str, category: str = STRUCTURAL) -> tuple[Element, Element]:
    root = Element("nrml", xmlns=NAMESPACE)
    model = SubElement(root, kind, id=slug(name)[:75] or "fragcat", assetCategory="buildings", lossCategory=category)
    SubElement(model, "description").text = description
    return root, model


def serialised(root: Element) -> str:
    ElementTree.indent(root)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, encoding="unicode") + "\n"


def credits_text(curves: Sequence[Curve]) -> str:
    lines = {
        f"{curve.study.citation}. Licence: {curve.study.licence}. {curve.study.credit}".strip() for curve in curves
    }
    return "Written by fragcat. Sources:\n" + "\n".join(sorted(lines))


def _add_function(model: Element, curve: Curve, held: bool) -> None:
    function = SubElement(
        model, "fragilityFunction", id=curve.id, format="discrete" if curve.tabulated else "continuous"
    )
    # A comment cannot hold "--"; JSON can spell the second hyphen another way.
    function.append(ElementTree.Comment(_MARK + json.dumps(description_of(curve)).replace("--", "-\\u002d") + " "))
    scale = SubElement(function, "imls", imt=str(curve.im))
    factor = engine_factor(curve.im)
    if factor != 1:
        scale.set("imlUnit", engine_unit(curve.im))
    floor = (curve.no_damage_limit or 0) * factor
    if curve.tabulated:
        scale.text = numbers_text([level * factor for level in curve.limit_states[0].levels])
        if floor:
            scale.set("noDamageLimit", repr(floor))
    else:
        function.set("shape", "logncdf")
        scale.set("minIML", repr(curve.im_min * factor if held and curve.im_min else LOWEST))
        scale.set("maxIML", repr(curve.im_max * factor if held and curve.im_max else HIGHEST))
        scale.set("noDamageLimit", repr(floor or LOWEST))
    for state in curve.limit_states:
        if state.lognormal:
            median, dispersion = state.lognormal
            mean, stddev = to_moments(median * factor, dispersion)
            SubElement(function, "params", ls=state.name, mean=f"{mean:.14g}", stddev=f"{stddev:.14g}")
        else:
            SubElement(function, "poes", ls=state.name).text = numbers_text(state.probabilities)


def write(curves: Sequence[Curve], held: Collection[str] = (), notes: Sequence[str] = ()) -> str:
    """A model of curves that share their limit states, each all lognormal or on one set of levels.

    The curves whose ids are in `held` get their stated range. The `notes` join the model's description.
    """
    other = next((curve for curve in curves if curve.state_names != curves[0].state_names), None)
    if other:
        raise InvalidInput(
            f"An OpenQuake model has one list of limit states, but {curves[0].id} has {', '.join(curves[0].state_names)} "
            f"and {other.id} has {', '.join(other.state_names)}; export them apart, or bring them together with --scale."
        )
    description = credits_text(curves)
    if notes:
        description += "\nNotes on this export:\n" + "\n".join(notes)
    root, model = document("fragilityModel", "fragcat", description, shared_category(curves))
    SubElement(model, "limitStates").text = " ".join(curves[0].state_names)
    for curve in curves:
        _add_function(model, curve, curve.id in held)
    return serialised(root)
