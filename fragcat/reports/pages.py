"""HTML from the templates. A standalone page carries its style and scripts, and needs no network."""

from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import vl_convert
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from platformdirs import user_cache_path

from fragcat.files import write_file
from fragcat.reports.plain_notes import things_to_know
from fragcat.schema.geography import place_names
from fragcat.schema.text import figure, percent
from fragcat.version import __version__

FOLDER = Path(__file__).parent


@cache
def vega_bundle() -> str:
    """Vega, Vega-Lite and Vega-Embed in one script. Bundling takes seconds, so the user's cache folder keeps it."""
    kept = user_cache_path("fragcat", appauthor=False) / f"vega-{version('vl-convert-python')}.js"
    with suppress(OSError):
        return kept.read_text(encoding="utf-8")
    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]  # its stub lacks the default
    with suppress(OSError):
        write_file(kept, bundle, overwrite=True)
    return bundle


@cache
def environment(*more_folders: Path) -> Environment:
    """The reports' templates, and those of any more folders."""
    templates = Environment(
        loader=FileSystemLoader([FOLDER / "templates", *more_folders]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {"figure": figure, "percent": percent, "places": lambda places: place_names(tuple(places))}
    templates.filters |= {"pairs": zip, "things_to_know": things_to_know}
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    templates.globals["version"] = __version__
    return templates


def bundled(name: str) -> str:
    """`fragcat.css` or `charts.js`, followed by every file of its kind in `static/parts`."""
    first = FOLDER / "static" / name
    parts = sorted((FOLDER / "static" / "parts").glob(f"*{first.suffix}"))
    return "\n".join(file.read_text(encoding="utf-8") for file in (first, *parts))


def standalone(template: str, **values: Any) -> str:
    style, script = bundled("fragcat.css"), bundled("charts.js")
    scripts = [vega_bundle().replace("</script", "<\\/script"), script]
    return environment().get_template(template).render(style=style, scripts=scripts, **values)
