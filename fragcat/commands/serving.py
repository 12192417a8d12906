"""`serve`."""

import os
import re
import socket
import sys
from contextlib import suppress
from typing import Annotated

import uvicorn

from fragcat.catalogue.review import curators
from fragcat.catalogue.store import Catalogue
from fragcat.commands import options
from fragcat.commands.result import Result
from fragcat.errors import InvalidInput, warn, within
from fragcat.schema.notes import Note
from fragcat.site.jobs import Jobs
from fragcat.site.plugin import SITES, make_site

HOST = "127.0.0.1"


class _Server(uvicorn.Server):
    """Ends the visitors' work first: uvicorn would wait for the requests that wait for it."""

    def __init__(self, config: uvicorn.Config, jobs: Jobs) -> None:
        super().__init__(config)
        self._jobs = jobs

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        self._jobs.close()
        await super().shutdown(sockets)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port), backlog=256)
    except OSError as problem:
        reason = os.strerror(problem.errno or 0)
        raise InvalidInput(f"Port {port} cannot be used: {reason}. Give another with --port.", "port") from None


def serve(
    *,
    port: Annotated[int, "The port on 127.0.0.1; 0 takes a free one."] = 8001,
    submissions: Annotated[
        bool, "Let visitors submit curves, and curators log in. Without it the site is read-only."
    ] = False,
    base_url: Annotated[str, "The path under which a reverse proxy shows the site, such as /curves/."] = "/",
    db: options.Db = None,
) -> Result:
    """Start Datasette with fragcat's pages, on this machine only, until you press Ctrl+C."""
    within(port, "port", 0, 65535)
    if not re.fullmatch(r"(/[\w.-]+)*/?", base_url, re.ASCII):
        raise InvalidInput(f"base_url is {base_url!r}; give a path such as /curves/.", "base_url")
    catalogue = Catalogue.open(db)
    prefix = base_url.rstrip("/") + "/"
    if submissions and not curators.stamps(catalogue.path):
        warn(Note("no_curator", "Nobody can log in to review yet; add a curator with `fragcat review curator NAME`."))
    with _listen(port) as listener, suppress(KeyboardInterrupt):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        url = f"http://{HOST}:{listener.getsockname()[1]}{prefix}"
        datasette = make_site(catalogue, submissions, prefix)
        config = uvicorn.Config(datasette.app(), log_level="warning", access_log=False, lifespan="on")
        print(f"fragcat is at {url}  (Ctrl+C stops it)", file=sys.stderr, flush=True)
        _Server(config, SITES[datasette].jobs).run([listener])
    return Result({"url": url}, ["Stopped."])
