"""The Datasette plugin: routes, the ranking in SQL, and the settings of the site."""

import asyncio
import json
import logging
import sqlite3
import sys
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from datasette import Response, hookimpl
from datasette.app import Datasette
from datasette.database import Database
from datasette.plugins import pm
from markupsafe import Markup

from fragcat.catalogue.storage import connection
from fragcat.catalogue.store import Catalogue
from fragcat.errors import CatalogueError, FragcatError
from fragcat.reports.pages import bundled, vega_bundle
from fragcat.schema.records import ID_PATTERN
from fragcat.site import (
    analyst_pages,
    blend_download,
    browse_page,
    contributor_pages,
    coverage_page,
    curator_pages,
    curve_pages,
    model_pages,
)
from fragcat.site.context import Refusal, Site, Visit
from fragcat.site.datasette_pages import SQL_SECONDS, TEMPLATES, error_response, site_menu
from fragcat.site.guard import guarded
from fragcat.site.wording import for_site
from fragcat.version import __version__

SITES: "WeakKeyDictionary[Datasette, Site]" = WeakKeyDictionary()
_RANKING_COLUMNS = ",\n".join(
    f"  json_extract(value, '$.{name}') as {name}"
    for name in ("rank", "class", "final_index", "id", "taxonomy", "study", "im")
)
RANKING_SQL = f"select\n{_RANKING_COLUMNS}\nfrom json_each(select_fc(:taxonomy, :country, :im))"
METADATA = {
    "title": "fragcat",
    "databases": {
        "catalogue": {
            "description": "Start with the views: curves, parameters and studies. The tables hold every revision.",
            "queries": {"ranking": {"sql": RANKING_SQL, "title": "Rank curves for a building class and a country"}},
            "tables": {
                "curves": {
                    "fts_table": "curve_fts",
                    "fts_pk": "key",
                    "facets": ["collection", "material", "method", "licence"],
                },
                "studies": {"facets": ["licence"]},
                "study": {"label_column": "id"},
                "curve": {"label_column": "id"},
            },
        }
    },
}


def static(visit: Visit, name: str) -> Response:
    text = vega_bundle() if name == "vega.js" else bundled(name)
    kind = "text/css" if name.endswith(".css") else "text/javascript"
    return Response(text, content_type=f"{kind}; charset=utf-8", headers={"Cache-Control": "max-age=86400"})


ROUTES: dict[str, Callable[..., Response]] = {
    r"/": analyst_pages.home,
    r"/rank\.(?P<format>json|csv)": analyst_pages.ranking_data,
    r"/consensus\.zip": blend_download.consensus_zip,
    r"/blend\.zip": blend_download.blend_zip,
    r"/about": analyst_pages.about,
    r"/coverage": coverage_page.coverage,
    r"/browse": browse_page.browse,
    r"/sql": browse_page.sql,
    r"/curve/(?P<name>[^/]+)": curve_pages.curve,
    r"/study/(?P<name>[^/]+)": curve_pages.study,
    r"/compare": curve_pages.compare,
    r"/download": curve_pages.export,
    r"/model": model_pages.model,
    r"/model/(?P<token>\w+)": model_pages.job_page,
    r"/model/(?P<token>\w+)/(?P<name>\w+\.\w+)": model_pages.model_file,
    r"/contribute": contributor_pages.contribute,
    r"/contribute/template\.csv": contributor_pages.template,
    r"/submission/(?P<link>[^/]+)": contributor_pages.submission,
    r"/login": curator_pages.login,
    r"/logout": curator_pages.logout,
    r"/review": curator_pages.review,
    r"/review/correct": curator_pages.correct,
    r"/review/withdraw": curator_pages.withdraw,
    r"/static/(?P<name>vega\.js|charts\.js|fragcat\.css)": static,
    r"/favicon\.ico": lambda visit: Response("", status=204),
}


def _view(page: Callable[..., Response]) -> Callable[..., Any]:
    """No exception may reach Datasette, whose handler can print local variables, passwords among them."""

    async def view(datasette: Datasette, request: Any) -> Response:
        visit = Visit(SITES[datasette], datasette, request)
        try:
            return await asyncio.to_thread(page, visit, **request.url_vars)
        except CatalogueError as problem:
            logging.getLogger(__name__).error("%s", problem)
            status, message = 503, "The catalogue cannot be used just now, and nothing was changed. Try again later."
        except Refusal as refusal:
            status, message = refusal.status, str(refusal)
        except FragcatError as problem:
            status, message = 400, str(problem)
        except Exception:
            logging.getLogger(__name__).exception("%s failed", request.path)
            status, message = 500, "Something went wrong on our side."
        if request.path.endswith((".json", ".csv")):
            return Response.json({"error": message}, status=status)
        return visit.page("problem", status, problem=for_site(message))

    return view


@hookimpl
def register_routes(datasette: Datasette) -> list[Any]:
    return [(f"^{path}$", _view(page)) for path, page in ROUTES.items()] if datasette in SITES else []


@hookimpl
def asgi_wrapper(datasette: Datasette) -> Callable[[Any], Any]:
    return lambda app: guarded(SITES[datasette], app) if datasette in SITES else app


@hookimpl(wrapper=True)
def handle_exception(datasette: Datasette, request: Any, exception: Exception) -> Generator[None, Any, Any]:
    """A wrapper, because Datasette would otherwise run its own handler as well."""
    handlers = yield
    return [error_response(SITES[datasette], request.path, exception)] if datasette in SITES else handlers


@hookimpl
def prepare_connection(conn: Any, datasette: Datasette) -> None:
    site = SITES.get(datasette)
    if not site:
        return
    started = last = 0.0

    def select_fc(taxonomy: object, country: object, im: object = "", as_of: object = "") -> str:
        """The candidates as JSON. SQLite's time limit cannot stop a Python function, so a long run of calls ends itself."""
        nonlocal started, last
        if time.monotonic() - last >= 0.002:  # a pause, so this call starts a new run
            started = time.monotonic()
        if time.monotonic() - started > SQL_SECONDS:
            conn.interrupt()
            return "[]"
        asked = {"taxonomy": taxonomy, "country": country, "im": im, "as_of": as_of}

        def argument(name: str, default: str = "") -> str:
            return str(asked.get(name) or default)

        candidates = []
        if taxonomy:
            try:
                candidates = analyst_pages.answer(site, argument, 0)[0]["candidates"]
            except FragcatError as problem:
                candidates = [{"id": f"Error: {problem}"}]
        text = json.dumps(candidates)
        last = time.monotonic()
        return text

    conn.create_function("select_fc", -1, select_fc)


@hookimpl
def render_cell(value: object, column: str, table: str | None, datasette: Datasette) -> Markup | None:
    if (
        datasette in SITES
        and column == "id"
        and isinstance(value, str)
        and "." in value
        and ID_PATTERN.fullmatch(value)
    ):
        kind = "study" if table in ("study", "studies") else "curve"
        return Markup('<a href="{}{}/{}">{}</a>').format(SITES[datasette].base, kind, value, value)
    return None


class _CatalogueDatabase(Database):
    """Datasette puts a path into a URI as it stands, where #, ? and % have other meanings."""

    def connect(self, write: bool = False) -> sqlite3.Connection:
        uri = connection.file_uri(Path(self.path)) + ("?mode=ro" if self.is_mutable else "?immutable=1")
        link = sqlite3.connect(uri, uri=True, check_same_thread=False)
        self._all_file_connections.append(link)  # Datasette closes these
        return link


def make_site(catalogue: Catalogue, submissions: bool = False, base: str = "/") -> Datasette:
    if not pm.is_registered(sys.modules[__name__]):
        pm.register(sys.modules[__name__], "fragcat")
    settings = {
        "base_url": base,
        "sql_time_limit_ms": 1000 * SQL_SECONDS,
        "allow_download": False,
        "suggest_facets": False,
        "truncate_cells_html": 200,
        "default_cache_ttl": 0,
    }
    datasette = Datasette(metadata=METADATA, settings=settings, template_dir=str(TEMPLATES))
    datasette.remove_database("_memory")
    datasette.add_database(
        _CatalogueDatabase(
            datasette, str(catalogue.path.resolve()), is_mutable=not connection.is_frozen(catalogue.path)
        ),
        name="catalogue",
    )
    site = Site(catalogue, submissions, base)
    SITES[datasette] = site
    datasette.jinja_env.globals.update(
        site_menu=site_menu(site), site_base=base, site_version=__version__, sql_seconds=SQL_SECONDS
    )
    analyst_pages.warm_up(site)
    return datasette
