"""What every request passes before Datasette sees it, and every answer after.

Datasette 0.65 skips its CSRF check for a POST with no cookie, fails on multipart forms, reads a body of any
size, and writes users' text into CSV as it is. So posts are read and checked here.
"""

import csv
import hmac
import io
import re
from collections.abc import Awaitable, Callable
from typing import Any
from urllib.parse import parse_qsl, quote

from datasette import Request
from python_multipart import FormParser
from python_multipart.multipart import parse_options_header

from fragcat.files import inert
from fragcat.schema.limits import UPLOAD_BYTES
from fragcat.site.context import Form, Refusal, Site
from fragcat.site.templating import page_template

App = Callable[[Any, Any, Any], Awaitable[None]]
POSTS = {
    "model": UPLOAD_BYTES + 20_000,
    "contribute": 3 * UPLOAD_BYTES,  # a new file, and the one before it in base64
    "review": 50_000,
    "review/correct": 50_000,
    "review/withdraw": 50_000,
    "login": 2_000,
    "logout": 2_000,
}
MOST_FIELDS = 100
TOO_LARGE = "That is too large: a file may have 5 MB. Go back, and send less or use the command line."
_NEGATIVE_NUMBER = re.compile(r"-[\d.]+(e[+-]?\d+)?")


async def _body(request: Any, limit: int) -> bytes:
    body = bytearray()
    declared = request.headers.get("content-length", "")
    while not declared.isdigit() or int(declared) <= limit:
        message = await request.receive()
        body += message.get("body", b"")
        if len(body) > limit:
            break
        if not message.get("more_body"):
            return bytes(body)
    raise Refusal(413, TOO_LARGE)


def _parse(content_type: str, body: bytes) -> Form:
    form = Form()
    kind, options = parse_options_header(content_type)
    if kind != b"multipart/form-data":
        form.fields.update(parse_qsl(body.decode(), max_num_fields=MOST_FIELDS))
        return form

    def on_field(part: Any) -> None:
        if len(form.fields) >= MOST_FIELDS:
            raise ValueError("too many fields")
        form.fields[part.field_name.decode()] = (part.value or b"").decode()

    def on_file(part: Any) -> None:
        form.file_name = (part.file_name or b"").decode(errors="replace")
        form.file = part.file_object.getvalue()

    parser = FormParser(
        "multipart/form-data",
        on_field,
        on_file,
        boundary=options.get(b"boundary"),
        config={"MAX_MEMORY_FILE_SIZE": len(body) + 1},
    )
    parser.write(body)
    parser.finalize()
    return form


async def _checked_post(site: Site, scope: dict[str, Any], receive: Any) -> dict[str, Any]:
    request = Request(scope, receive)
    limit = POSTS.get(scope["path"].removeprefix(site.base).strip("/"))
    if not limit:
        raise Refusal(405, "Nothing can be sent to this address.")
    try:
        form = _parse(request.headers.get("content-type", ""), await _body(request, limit))
        token = request.cookies.get("ds_csrftoken", "")
    except Refusal:
        raise
    except Exception:  # whatever a parser makes of a broken body
        raise Refusal(400, "The form could not be read; go back and send it again.") from None
    if len(form.file) > UPLOAD_BYTES:
        raise Refusal(413, TOO_LARGE)
    sent = form.fields["csrftoken"] or request.headers.get("x-csrftoken", "")
    if not token or not hmac.compare_digest(token.encode(), sent.encode()):
        raise Refusal(403, "The form has expired or came from another site; load its page again, with cookies allowed.")
    # Datasette now checks the cookie's signature against this header, and leaves the body alone.
    headers = [
        (name, value)
        for name, value in scope["headers"]
        if name not in (b"x-csrftoken", b"authorization", b"content-type")
    ]
    return scope | {"fragcat.form": form, "headers": [*headers, (b"x-csrftoken", token.encode())]}


def _inert_rows(chunk: bytes) -> bytes:
    """Datasette sends its CSV a row at a time."""
    written = io.StringIO()
    writer = csv.writer(written)
    for row in csv.reader(io.StringIO(chunk.decode(), newline="")):
        writer.writerow([cell if _NEGATIVE_NUMBER.fullmatch(cell) else inert(cell) for cell in row])
    return written.getvalue().encode()


def _closing_jobs(site: Site, receive: Any) -> Any:
    async def heard() -> Any:
        message = await receive()
        if message["type"] == "lifespan.shutdown":
            site.jobs.close()
        return message

    return heard


def _at_own_route(site: Site, scope: dict[str, Any]) -> dict[str, Any]:
    """The tables answer at /catalogue on every site, whatever the file is called."""
    if site.first_part(scope["path"]) != "catalogue" or site.hosting.route == "catalogue":
        return scope
    base = site.base if scope["path"].startswith(site.base) else "/"
    alias, own = f"{base}catalogue", base + site.hosting.route
    raw_path = scope.get("raw_path") or quote(scope["path"]).encode()
    return scope | {
        "path": scope["path"].replace(alias, own, 1),
        "raw_path": raw_path.replace(alias.encode(), own.encode(), 1),
    }


def guarded(site: Site, app: App) -> App:
    async def guard(scope: dict[str, Any], receive: Any, send: Any) -> None:
        if scope["type"] == "lifespan":
            return await app(scope, _closing_jobs(site, receive), send)
        if scope["type"] != "http" or not site.owns(scope["path"]):
            return await app(scope, receive, send)
        scope = _at_own_route(site, scope)
        sending_csv = False

        async def answer(message: dict[str, Any]) -> None:
            nonlocal sending_csv
            if message["type"] == "http.response.start":
                headers = {bytes(name).lower(): bytes(value) for name, value in message["headers"]}
                asked = scope["path"].endswith(".csv") or b"_format=csv" in scope["query_string"]
                sending_csv = asked and headers.get(b"content-type", b"").startswith((b"text/plain", b"text/csv"))
                message = message | {"headers": [*message["headers"], (b"x-content-type-options", b"nosniff")]}
            elif sending_csv and message.get("more_body"):
                message = message | {"body": _inert_rows(message["body"])}
            await send(message)

        try:
            checked = (
                scope if scope["method"] in ("GET", "HEAD", "OPTIONS") else await _checked_post(site, scope, receive)
            )
        except Refusal as refusal:
            html = page_template("problem").render(**site.frame(), problem=str(refusal))
            await answer(
                {
                    "type": "http.response.start",
                    "status": refusal.status,
                    "headers": [(b"content-type", b"text/html; charset=utf-8")],
                }
            )
            return await answer({"type": "http.response.body", "body": html.encode()})
        return await app(checked, receive, answer)

    return guard
