"""The Datasette plugin: routes, the ranking in SQL, and the settings of the site.

`entry.py` registers these hooks once Datasette is given a catalogue. Each leaves other databases alone.
"""

import asyncio
import json
import logging
import re
import sqlite3
import sys
import time
import weakref
from collections.abc import Callable, Generator
from copy import deepcopy
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

from datasette import Response, hookimpl
from datasette.app import Datasette
from datasette.database import Database
from datasette.plugins import pm
from datasette.utils import StartupError, tilde_decode, tilde_encode
from markupsafe import Markup

from fragcat.catalogue.storage import connection
from fragcat.catalogue.store import Catalogue
from fragcat.errors import CatalogueError, FragcatError
from fragcat.reports.pages import bundled, vega_bundle
from fragcat.schema.as_json import as_json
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
from fragcat.site.context import SQL_SECONDS, Hosting, Refusal, Site, Visit
from fragcat.site.datasette_pages import add_frame, error_response, frame_values
from fragcat.site.guard import guarded
from fragcat.site.served_files import CATALOGUE, file_kind, tell_owner
from fragcat.site.wording import for_site

SITES: "WeakKeyDictionary[Datasette, Site]" = WeakKeyDictionary()
_RANKING_COLUMNS = ",\n".join(
    f"  json_extract(value, '$.{name}') as {name}"
    for name in ("rank", "class", "final_index", "id", "taxonomy", "study", "im")
)
RANKING_SQL = f"select\n{_RANKING_COLUMNS}\nfrom json_each(select_fc(:taxonomy, :country, :im))"
SWITCHES = ("uploads", "submissions")
METADATA = {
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


def cite(visit: Visit, format: str | None) -> Response:
    edition = visit.site.catalogue.edition()
    return Response.json(as_json(edition)) if format else visit.page("cite")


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
    r"/cite(\.(?P<format>json))?": cite,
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


def _first_part(route: str) -> str:
    return re.split(r"\W", route)[1]


PAGES = set(map(_first_part, ROUTES))


def _view(page: Callable[..., Response], takes_uploads: bool) -> Callable[..., Any]:
    """No exception may reach Datasette, whose handler can print local variables, passwords among them."""

    async def view(datasette: Datasette, request: Any) -> Response:
        visit = Visit(SITES[datasette], datasette, request)
        await datasette.ensure_permissions(
            request.actor, [("view-database", visit.site.hosting.database), "view-instance"]
        )
        try:
            if takes_uploads:
                visit.require_uploads()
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
    site = SITES.get(datasette)
    return [
        (f"^{route}$", _view(page, takes_uploads=_first_part(route) == "model"))
        for route, page in ROUTES.items()
        if site and not site.hosting.is_foreign(_first_part(route))
    ]


@hookimpl
def startup(datasette: Datasette) -> None:
    if datasette in SITES:
        analyst_pages.warm_up(SITES[datasette])


@hookimpl
def get_metadata(datasette: Datasette) -> dict[str, Any]:
    """A copy, since Datasette merges the owner's metadata into it."""
    return {"databases": {SITES[datasette].hosting.database: deepcopy(METADATA)}} if datasette in SITES else {}


@hookimpl
def extra_template_vars(datasette: Datasette, request: Any) -> dict[str, Any]:
    site = SITES.get(datasette)
    return frame_values(site) if site and request and site.owns(request.path) else {}


@hookimpl(trylast=True)  # Datasette takes the last answer
def permission_allowed(datasette: Datasette, action: str, resource: Any) -> bool | None:
    """No catalogue is given out as a file, whose free pages may hold more than its tables show."""
    if datasette not in SITES or action != "view-database-download" or resource not in datasette.databases:
        return None
    return False if file_kind(datasette.databases[resource].path) == CATALOGUE else None


@hookimpl
def asgi_wrapper(datasette: Datasette) -> Callable[[Any], Any]:
    return lambda app: guarded(SITES[datasette], app) if datasette in SITES else app


@hookimpl(wrapper=True)
def handle_exception(datasette: Datasette, request: Any, exception: Exception) -> Generator[None, Any, Any]:
    """A wrapper, because Datasette would otherwise run its own handler as well."""
    handlers = yield
    site = SITES.get(datasette)
    return [error_response(site, request.path, exception)] if site and site.owns(request.path) else handlers


@hookimpl
def prepare_connection(conn: Any, datasette: Datasette) -> None:
    site = SITES.get(datasette)
    if not site or not isinstance(conn, _CatalogueConnection):
        return
    started = last = 0.0

    def select_fc(taxonomy: object, country: object, im: object = "", as_of: object = "") -> str:
        """The candidates as JSON. SQLite's time limit cannot stop a Python function, so a long run of calls ends itself."""
        nonlocal started, last
        if time.monotonic() - last >= 0.002:  # a pause, so this call starts a new run
            started = time.monotonic()
        if time.monotonic() - started > site.hosting.sql_seconds:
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


@hookimpl(specname="render_cell")
def render_own_cell(
    value: object, column: str, table: str | None, database: str, datasette: Datasette
) -> Markup | None:
    is_own = datasette in SITES and database == SITES[datasette].hosting.database
    return render_cell(value, column, table, datasette) if is_own else None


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


class _CatalogueConnection(sqlite3.Connection):
    """Only these get `select_fc`."""


class _CatalogueDatabase(Database):
    """Datasette puts a path into a URI as it stands, where #, ? and % have other meanings."""

    def connect(self, write: bool = False) -> sqlite3.Connection:
        uri = connection.file_uri(Path(self.path).resolve()) + ("?mode=ro" if self.is_mutable else "?immutable=1")
        link = sqlite3.connect(uri, uri=True, check_same_thread=False, factory=_CatalogueConnection)
        self._all_file_connections.append(link)  # Datasette closes these
        return link


def _install(datasette: Datasette, site: Site, immutable: bool) -> None:
    if not pm.is_registered(sys.modules[__name__]):
        pm.register(sys.modules[__name__], "fragcat-site")
    database = _CatalogueDatabase(datasette, str(site.catalogue.path), is_mutable=not immutable)
    datasette.add_database(database, name=site.hosting.database, route=tilde_decode(site.hosting.route))
    add_frame(datasette.jinja_env)
    SITES[datasette] = site


def make_site(catalogue: Catalogue, submissions: bool = False, base: str = "/", uploads: bool = True) -> Datasette:
    """A Datasette of the site alone, as `serve` runs it."""
    settings = {
        "base_url": base,
        "sql_time_limit_ms": 1000 * SQL_SECONDS,
        "allow_download": False,
        "suggest_facets": False,
        "truncate_cells_html": 200,
        "default_cache_ttl": 0,
    }
    datasette = Datasette(metadata={"title": "fragcat"}, settings=settings)
    datasette.remove_database("_memory")
    site = Site(catalogue, submissions, base, Hosting(uploads=uploads))
    _install(datasette, site, connection.is_frozen(catalogue.path))
    analyst_pages.warm_up(site)
    return datasette


def _switches(datasette: Datasette) -> dict[str, bool]:
    """What the owner has turned on, under `plugins: fragcat:` in the metadata."""
    given = datasette.plugin_config("fragcat") or {}
    for name, value in given.items():
        if name not in SWITCHES or not isinstance(value, bool):
            raise StartupError(
                f"The plugin fragcat is given {name}: {value!r}; it takes {' and '.join(SWITCHES)}, each true or false."
            )
    return dict.fromkeys(SWITCHES, False) | given


def _hosting(datasette: Datasette, database: Database, uploads: bool) -> Hosting:
    known = weakref.proxy(datasette)  # SITES must not keep its own key alive

    def is_foreign(part: str) -> bool:
        others = (each for each in known.databases.values() if each.name != database.name)
        return part == "-" or any(part == tilde_encode(each.route) for each in others)

    for part in filter(is_foreign, sorted(PAGES)):
        tell_owner(f"The database {part} has the address of a page of the site, which is left out; rename its file.")
    route = tilde_encode(database.route)
    if route in PAGES:
        route += "-tables"
    return Hosting(database.name, route, uploads, datasette.sql_time_limit_ms / 1000, is_foreign)


def adopt(datasette: Datasette, catalogues: list[Database]) -> None:
    """Put the site on the first catalogue of somebody else's Datasette. The file is read as it is."""
    database, *further = catalogues
    switches = _switches(datasette)
    try:
        catalogue = Catalogue.as_it_is(database.path)
        edition = catalogue.edition()
    except CatalogueError as problem:
        raise StartupError(str(problem)) from None
    immutable = not database.is_mutable or connection.is_frozen(catalogue.path)
    if switches["submissions"] and immutable:
        raise StartupError(f"Submissions change {database.path}; serve a writable file without -i, or turn them off.")
    if not edition.title:
        tell_owner(
            f"{database.path} is not a published version. Visitors will see every curve, whatever its licence, and the "
            "log of imports; `fragcat catalogue publish` makes a copy without what you leave out."
        )
    for other in further:
        tell_owner(f"The site shows {database.path}; {other.path} is served as plain tables.")
    hosting = _hosting(datasette, database, switches["uploads"])
    datasette.remove_database(database.name)
    _install(datasette, Site(catalogue, switches["submissions"], datasette.setting("base_url"), hosting), immutable)
