"""`serve`."""

import errno
import ipaddress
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


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address:
    try:
        return ipaddress.ip_address(HOST if host == "localhost" else host)
    except ValueError:
        raise InvalidInput(f"host is {host!r}; give an IP address, such as 0.0.0.0 in a container.", "host") from None


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=256
        )
    except OSError as problem:
        reason = os.strerror(problem.errno or 0)
        if problem.errno in (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT):
            raise InvalidInput(f"{host} is no address of this machine. Give another with --host.", "host") from None
        raise InvalidInput(f"Port {port} cannot be used: {reason}. Give another with --port.", "port") from None


def serve(
    *,
    port: Annotated[int, "The port; 0 takes a free one."] = 8001,
    host: Annotated[str, "The address to listen on, such as 0.0.0.0 in a container."] = HOST,
    uploads: Annotated[
        bool, "Take visitors' files on a --host that others can reach. On loopback they are on."
    ] = False,
    submissions: Annotated[
        bool, "Let visitors submit curves, and curators log in. Without it the site is read-only."
    ] = False,
    base_url: Annotated[str, "The path under which a reverse proxy shows the site, such as /curves/."] = "/",
    db: options.Db = None,
) -> Result:
    """Start Datasette with fragcat's pages, on this machine only unless --host is given, until you press Ctrl+C."""
    within(port, "port", 0, 65535)
    if not re.fullmatch(r"(/[\w.-]+)*/?", base_url, re.ASCII):
        raise InvalidInput(f"base_url is {base_url!r}; give a path such as /curves/.", "base_url")
    address = _address(host)
    catalogue = Catalogue.open(db)
    prefix = base_url.rstrip("/") + "/"
    if submissions and not curators.stamps(catalogue.path):
        warn(Note("no_curator", "Nobody can log in to review yet; add a curator with `fragcat review curator NAME`."))
    if not address.is_loopback:
        warn(Note("open_host", f"Whoever reaches {address} can read all of {catalogue.path}, over plain HTTP."))
    with _listen(str(address), port) as listener, suppress(KeyboardInterrupt):
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        in_url = f"[{address}]" if address.version == 6 else address
        url = f"http://{in_url}:{listener.getsockname()[1]}{prefix}"
        datasette = make_site(catalogue, submissions, prefix, uploads or address.is_loopback)
        config = uvicorn.Config(datasette.app(), log_level="warning", access_log=False, lifespan="on")
        print(f"fragcat is at {url}  (Ctrl+C stops it)", file=sys.stderr, flush=True)
        _Server(config, SITES[datasette].jobs).run([listener])
    return Result({"url": url}, ["Stopped."])
