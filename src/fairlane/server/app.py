"""The web application. One worker does a job at a time, and a newer question cancels an older."""

import asyncio
import logging
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import msgspec
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import Response, StreamingResponse
from starlette.routing import Route

from fairlane.errors import FairlaneError, FairlaneWarning
from fairlane.model.solution import Progress
from fairlane.modelling.model_saving import NameTaken
from fairlane.output import printable
from fairlane.reports.page.packing import Data, as_json
from fairlane.server.guard import check_caller, limited_body
from fairlane.server.replies import Question, Replies

_CALLS = ("solve", "flows", "sweep", "download", "save")
_SUPERSEDED_BY_SOLVE = ("solve", "flows", "sweep")
_PROGRESS_SECONDS = 0.2
_HEADERS = {
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}


class _Cancelled(Exception):
    pass


class _Job:
    def __init__(self, name: str) -> None:
        self.name, self.is_cancelled, self.done, self.total = name, False, 0, 0

    def progress(self, done: int, total: int) -> None:
        if self.is_cancelled:
            raise _Cancelled
        self.done, self.total = done, total

    def run(
        self, reply: Callable[[Question, Progress], Any], question: Question
    ) -> tuple[int, Any]:
        """Return the HTTP status and the reply."""
        try:
            self.progress(0, 0)
            return 200, reply(question, self.progress)
        except _Cancelled:
            return 409, _error("a newer change took the place of this one.")
        except (FairlaneError, FairlaneWarning) as error:
            status = 409 if isinstance(error, NameTaken) else 422
            return status, _error(str(error), getattr(error, "field", ()))
        except Exception as error:  # One fault must not cost the planner the other changes.
            logging.getLogger(__name__).exception("A what-if failed.")
            return 500, _error(f"this could not be solved ({error!r}). Try other values.")


class Application:
    def __init__(self, replies: Replies, token: str) -> None:
        self._replies, self._token = replies, token
        self._worker = ThreadPoolExecutor(1)
        self._jobs: set[_Job] = set()
        routes = [Route("/", self._page), Route("/api/{name}", self._call, methods=["POST"])]
        self.asgi = Starlette(routes=routes, exception_handlers={HTTPException: _refusal})

    def close(self) -> None:
        for job in list(self._jobs):
            job.is_cancelled = True

    async def _page(self, request: Request) -> Response:
        check_caller(request, self._token)
        self._cancel("sweep")  # or a reload would wait for it
        return _response(*await self._start("page", Question())[1])

    async def _call(self, request: Request) -> Response:
        check_caller(request, self._token)
        if (name := request.path_params["name"]) not in _CALLS:
            raise HTTPException(404, f"there is no such call. Use {', '.join(_CALLS)}.")
        try:
            question = msgspec.json.decode(await limited_body(request), type=Question)
        except (msgspec.DecodeError, UnicodeError, RecursionError, ClientDisconnect) as error:
            raise HTTPException(400, f"the request is not understood: {error}.") from None
        self._cancel(*{"solve": _SUPERSEDED_BY_SOLVE, "sweep": ["sweep"]}.get(name, ()))
        job, outcome = self._start(name, question)
        if name == "sweep":
            return StreamingResponse(_lines(job, outcome), 200, _HEADERS, "application/x-ndjson")
        return _response(*await outcome)

    def _cancel(self, *names: str) -> None:
        for job in self._jobs:
            job.is_cancelled |= job.name in names

    def _start(self, name: str, question: Question) -> tuple[_Job, asyncio.Future[Any]]:
        self._jobs.add(job := _Job(name))
        work = self._worker.submit(job.run, getattr(self._replies, name), question)
        outcome = asyncio.wrap_future(work)
        outcome.add_done_callback(lambda _: self._jobs.discard(job))
        return job, outcome


async def _lines(job: _Job, outcome: asyncio.Future[Any]) -> AsyncIterator[bytes]:
    """Report progress, and then the reply. A caller who hangs up cancels the job."""
    try:
        while not outcome.done():
            yield as_json({"done": job.done, "total": job.total}) + b"\n"
            await asyncio.wait([outcome], timeout=_PROGRESS_SECONDS)
        yield as_json(outcome.result()[1]) + b"\n"
    finally:
        job.is_cancelled = True


def _error(message: str, field: tuple[Any, ...] = ()) -> Data:
    return {"error": printable(message), "field": field}


def _response(status: int, reply: Data | str | bytes) -> Response:
    if isinstance(reply, dict):
        return Response(as_json(reply), status, _HEADERS, "application/json")
    kind = "text/html" if isinstance(reply, str) else "application/octet-stream"
    return Response(reply, status, _HEADERS, kind)


def _refusal(_: Request, error: Any) -> Response:
    return _response(error.status_code, _error(error.detail))
