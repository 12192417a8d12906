"""Datasette's own pages in the site's frame, and what its errors say and log."""

import logging
from pathlib import Path
from typing import Any

from datasette import Response
from datasette.database import QueryInterrupted
from datasette.utils.asgi import Base400
from datasette.views.base import DatasetteError
from jinja2 import ChoiceLoader, DictLoader, Environment, FileSystemLoader, PrefixLoader
from markupsafe import Markup

from fragcat.site.context import POLICY, Site
from fragcat.site.templating import page_template
from fragcat.version import __version__

TEMPLATES = Path(__file__).parent / "templates" / "datasette"
TIMEOUT_TITLE = "SQL Interrupted"  # Datasette's, which its JSON carries
TIMEOUT = (
    "The query was stopped, because it took more than {}. Go back and narrow it, with a WHERE or a LIMIT for example."
)


def _rendered(template: str, site: Site, **values: Any) -> str:
    return page_template(template).render(**site.frame(), **values)


def site_menu(site: Site) -> Markup:
    """The menu as the site's own pages have it. Datasette renders with another environment, so it gets the HTML."""
    frame = _rendered("base", site)
    return Markup(frame[frame.index("<nav") : frame.index("</nav>")] + "</nav>")


def _time_limit(site: Site) -> str:
    seconds = site.hosting.sql_seconds
    return "a second" if seconds == 1 else f"{seconds:g} seconds"


def frame_values(site: Site) -> dict[str, Any]:
    """For Datasette's pages of the catalogue. A page without them keeps the look that it had."""
    return {
        "site_menu": site_menu(site),
        "site_base": site.base,
        "site_tables": site.base + site.hosting.route,
        "site_version": __version__,
        "site_edition": site.frame()["edition"],
        "sql_time_limit": _time_limit(site),
    }


def add_frame(environment: Environment) -> None:
    """Each of our templates stands in for Datasette's, or the owner's, only on a page that has `frame_values`."""
    theirs = environment.loader or DictLoader({})
    switch = '{{% extends ("fragcat:" if site_menu is defined else "theirs:") ~ "{}" %}}'
    switches = DictLoader({file.name: switch.format(file.name) for file in TEMPLATES.glob("*.html")})
    both = PrefixLoader({"fragcat": FileSystemLoader(TEMPLATES), "theirs": theirs}, delimiter=":")
    environment.loader = ChoiceLoader([switches, both, theirs])


def error_response(site: Site, path: str, error: Exception) -> Response:
    """In place of Datasette's handler, which prints a traceback with local variables even for a missing page."""
    log, details = logging.getLogger(__name__), {}
    if isinstance(error, QueryInterrupted) or getattr(error, "title", None) == TIMEOUT_TITLE:
        log.warning("A query at %r was stopped after %s s.", path[:200], site.hosting.sql_seconds)
        status, title, message = 400, TIMEOUT_TITLE, TIMEOUT.format(_time_limit(site))
    elif isinstance(error, DatasetteError):
        status, title, message, details = error.status, error.title, error.message, error.error_dict
    elif isinstance(error, Base400):
        status, title, message = error.status, None, str(error)
    else:
        log.error("%r failed", path[:200], exc_info=error)
        status, title, message = 500, None, "Something went wrong on our side."
    if path.endswith(".json"):
        return Response.json({**details, "ok": False, "error": message, "status": status, "title": title}, status)
    if status == 404:
        message = "There is no page at this address."
    html = _rendered("problem", site, problem=message)
    return Response.html(html, status=status, headers={"Content-Security-Policy": POLICY})
