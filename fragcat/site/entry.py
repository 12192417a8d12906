"""What Datasette loads at every start, wherever fragcat is installed.

It looks at each file, keeps private ones out, and loads the site only if it finds a catalogue. So it imports nothing heavy.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from datasette import Response, hookimpl
from datasette.database import Database

from fragcat.site.served_files import CATALOGUE, PRIVATE, file_kind, tell_owner


def _screen(datasette: Any) -> list[Database]:
    """Take the private files out, and give the catalogues."""
    kinds = {database: file_kind(database.path) for database in datasette.databases.values()}
    for database, kind in kinds.items():
        if kind == PRIVATE:
            datasette.remove_database(database.name)
            tell_owner(f"{database.path} holds contact details and password hashes, so it is not served.")
    if list(datasette.databases) == ["_internal"]:
        datasette.add_database(Database(datasette, is_memory=True), name="_memory")
    return [database for database, kind in kinds.items() if kind == CATALOGUE]


@hookimpl(specname="register_output_renderer")
def look_at_the_files(datasette: Any) -> list[Any]:
    """Of all hooks, Datasette calls only this one once, with its files known and before it opens any or lays routes."""
    catalogues = _screen(datasette)
    if catalogues:
        from fragcat.site.plugin import adopt

        adopt(datasette, catalogues)
    return []


def _is_private_static(datasette: Any, path: str) -> bool:
    """A folder given with --static may hold the private file too."""
    inside = "/" + path.removeprefix(datasette.setting("base_url")).lstrip("/")
    for mount, folder in datasette.static_mounts:
        if inside.startswith(f"/{mount}/"):
            name = inside.removeprefix(f"/{mount}/")
            files = [Path(folder, each) for each in (name, unquote(name)) if "\0" not in each]
            if any(file_kind(file) == PRIVATE for file in files):
                return True
    return False


@hookimpl
def asgi_wrapper(datasette: Any) -> Callable[[Any], Any]:
    screened = datasette.databases

    def wrap(app: Any) -> Any:
        async def without_private_files(scope: dict[str, Any], receive: Any, send: Any) -> None:
            nonlocal screened
            if datasette.databases is not screened:  # another plugin has added one
                _screen(datasette)
                screened = datasette.databases
            if scope["type"] == "http" and datasette.static_mounts:
                path = (scope.get("raw_path") or scope["path"].encode()).decode(errors="replace").partition("?")[0]
                if _is_private_static(datasette, path):
                    return await Response.text("File not found", status=404).asgi_send(send)
            return await app(scope, receive, send)

        return without_private_files

    return wrap
