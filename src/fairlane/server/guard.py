"""Lets in only requests from this machine's own page, or from a program that has its token."""

import re
from secrets import compare_digest

from starlette.exceptions import HTTPException
from starlette.requests import Request

MOST_BYTES = 1_000_000
# Any port will do, so that the page also works through an SSH tunnel.
_LOOPBACK = re.compile(r"(127\.0\.0\.1|localhost)(:\d{1,5})?")


def check_caller(request: Request, token: str) -> None:
    host = request.headers.get("host", "")
    if not _LOOPBACK.fullmatch(host):
        raise HTTPException(403, "this server answers only at 127.0.0.1 or localhost.")
    if request.headers.get("origin", f"http://{host}") != f"http://{host}":
        raise HTTPException(403, "this server answers no other site's pages.")
    given = request.headers.get("authorization", "").removeprefix("Bearer ")
    if not compare_digest(
        (given or request.query_params.get("token", "")).encode(), token.encode()
    ):
        raise HTTPException(401, "the token is missing or wrong. Open the whole printed address.")


async def limited_body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MOST_BYTES:
            raise HTTPException(413, f"a request may have at most {MOST_BYTES:,} bytes.")
    return bytes(body)
