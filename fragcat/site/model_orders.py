"""From the forms of /model to jobs. Nothing that a visitor types reaches a setting that can name a file."""

import shutil
from pathlib import Path
from typing import Any

from fragcat.errors import InvalidInput, excerpt
from fragcat.exposure.classes.materials import meaning_of
from fragcat.modelling.request import Request
from fragcat.schema import limits
from fragcat.schema.geography import find_country
from fragcat.schema.taxonomy import parse_taxonomy
from fragcat.site.assess_form import (
    EARTHQUAKE,
    HAZARD,
    KINDS,
    LEVEL,
    SHAKEMAP,
    chosen,
    level_of,
    retrofit_options,
    shaking_options,
)
from fragcat.site.context import Form, Site
from fragcat.site.jobs import Job
from fragcat.site.uploads import keep_upload, upload_name

BEFORE = {"classes": (), "assess": ("classes",), "model": ("classes",), "scenario": ("classes", "model")}  # by step
FILES_OF_STEP = {"classes": ("classes",), "model": ("model", "model.zip")}
TICKS = {
    "assess": ("commercial", "median_only"),
    "model": ("commercial", "stand_ins"),
    "scenario": ("median_only", "skip_unmatched"),
}
COLUMN_LABELS = {
    "material": "Material or building class",
    "system": "Structural system",
    "storeys": "Storeys",
    "year": "Year built",
    "design": "Level of seismic design",
    "number": "Number of buildings",
    "occupancy": "Use",
    "value": "Value",
    "occupants": "Occupants",
    "lon": "Longitude",
    "lat": "Latitude",
}


def typed_so_far(form: Form, earlier: Job | None) -> dict[str, str]:
    """A browser sends nothing for a box that is not ticked."""
    typed = {name: text for name, text in earlier.typed.items() if not name.startswith("class_")} if earlier else {}
    typed.pop("form", None)
    typed.update(dict.fromkeys(TICKS.get(form.fields["step"], ()), ""))
    typed.update({name: text.strip()[: limits.TAXONOMY_CHARACTERS] for name, text in form.fields.items()})
    typed.pop("csrftoken", None)
    return typed


def _settings(typed: dict[str, str]) -> dict[str, Any]:
    settings: dict[str, Any] = {
        name: typed.get(name) or None for name in ("country", "im", "scale", "combine", "fallback")
    }
    settings.update({name: bool(typed.get(name)) for name in TICKS["model"]})
    Request(**settings).checked()
    return settings


def _corrections(typed: dict[str, str], earlier: Job) -> list[list[str]]:
    corrected = {(material, system): taxonomy for material, system, taxonomy in earlier.order["corrections"]}
    for position, row in enumerate(earlier.done["classes"]["correctable"]):
        text = typed.get(f"class_{position}")
        if not text:
            continue
        taxonomy = meaning_of(text).taxonomy or text
        building = parse_taxonomy(taxonomy)
        if not building.material or building.unknown:
            raise InvalidInput(
                f"{excerpt(taxonomy)} is not a building class; give known words, such as rubble stone, or GEM "
                "taxonomy that starts with a material, such as MUR+ST or CR/LFINF.",
                f"class_{position}",
            )
        material, system = row["words"]
        corrected[material, system] = taxonomy
    return [[*words, taxonomy] for words, taxonomy in corrected.items()]


def _columns(typed: dict[str, str], earlier: Job) -> dict[str, str]:
    """By our name, the title that the visitor chose. The form sends its place among the file's own titles."""
    titles = {str(position): column["title"] for position, column in enumerate(earlier.done["classes"]["offered"])}
    picked = {ours: typed[f"column_{ours}"] for ours in COLUMN_LABELS if typed.get(f"column_{ours}")}
    if not set(picked.values()) <= titles.keys():
        raise InvalidInput("The file has no such column; choose from the lists.")
    if len(set(picked.values())) < len(picked):
        raise InvalidInput("One column is chosen for two things; choose it for one of them.")
    return {ours: titles[position] for ours, position in picked.items()}


def _country(typed: dict[str, str]) -> str:
    return find_country(typed["country"]).code if typed.get("country") else ""


def _shaking_file(form: Form, kind: str, earlier: Job) -> str:
    """Its place in the job's folder. With no new file, the last one of its kind serves again."""
    if kind not in (SHAKEMAP, HAZARD):
        return ""
    if not form.file and earlier.order.get("kind") == kind and "assess" in earlier.done:
        return str(earlier.order["shaking_file"])
    return f"shaking/{upload_name(form)}"


def _assessment(form: Form, typed: dict[str, str], earlier: Job) -> dict[str, Any]:
    kind, country = chosen(typed, "shaking", KINDS, EARTHQUAKE), earlier.order["country"] or _country(typed)
    if not country:
        raise InvalidInput("Choose the country of the buildings.", "country")
    file = _shaking_file(form, kind, earlier)
    options = shaking_options(typed, kind, file) | retrofit_options(typed)
    options.update(country=country, commercial=bool(typed["commercial"]))
    return {"kind": kind, "shaking_file": file, "options": options}


def _scenario(form: Form, typed: dict[str, str], earlier: Job) -> dict[str, Any]:
    """The released post, which runs the model that the visitor built."""
    fields = {f"level_{position}": measure for position, measure in enumerate(earlier.done["model"]["im"])}
    if form.file and any(map(typed.get, fields)):
        raise InvalidInput("Give a level of shaking or a ShakeMap, not both.")
    file = f"shaking/{upload_name(form)}" if form.file else ""
    options = {
        "ground_motion": file or ",".join(level_of(typed, name, measure) for name, measure in fields.items()),
        "median_only": bool(file and typed["median_only"]),
        "skip_unmatched": bool(typed["skip_unmatched"]),
    }
    return {"kind": SHAKEMAP if file else LEVEL, "shaking_file": file, "options": options}


def start_upload(site: Site, form: Form, typed: dict[str, str]) -> Job:
    """A form that names no step asks for the model at once."""
    order: dict[str, Any] = {
        "db": str(site.catalogue.path.resolve()),
        "steps": ["classes"] if typed.get("step") else ["classes", "model"],
        "done": {},
        "upload": f"upload/{upload_name(form)}",
        "country": _country(typed),
        "columns": {},
        "corrections": [],
        "settings": _settings(typed),
    }
    return site.jobs.start(order, typed, lambda folder: keep_upload(form, folder / order["upload"]))


def start_step(site: Site, form: Form, typed: dict[str, str], earlier: Job) -> Job:
    """The job gets its own copy of what came before its step, so a page once shown never changes."""
    step = typed["step"]
    if step not in BEFORE or (step == "scenario" and not earlier.done.get("model", {}).get("written")):
        raise InvalidInput("That step cannot be taken yet; use the forms of this page.")
    if step != "classes" and earlier.done["classes"]["obstacle"]:
        raise InvalidInput("The buildings have not been read yet; say which column is which.")
    before = BEFORE[step]
    order = dict(earlier.order, steps=[step], shaking_file="", done={name: earlier.done[name] for name in before})
    if step == "classes":
        order["corrections"] = _corrections(typed, earlier)
        order.update(columns=_columns(typed, earlier), country=_country(typed) or order["country"])
    elif step == "model":
        order["settings"] = _settings(typed)
    else:
        order.update((_assessment if step == "assess" else _scenario)(form, typed, earlier))

    def fill(folder: Path) -> None:
        for name in ("upload", *(name for each in before for name in FILES_OF_STEP[each])):
            source = earlier.folder / name
            if source.is_dir():
                shutil.copytree(source, folder / name)
            else:
                shutil.copyfile(source, folder / name)
        if order["shaking_file"] and form.file:
            keep_upload(form, folder / order["shaking_file"])
        elif order["shaking_file"]:
            shutil.copytree(earlier.folder / "shaking", folder / "shaking")

    return site.jobs.start(order, typed, fill, earlier.token)
