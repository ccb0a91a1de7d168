"""`serve`: the report's page, live, on this machine."""

import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from typing import Any, Self

import uvicorn

from fairlane.errors import InputError
from fairlane.model.option_names import option
from fairlane.model.solution import Progress
from fairlane.modelling.fronts import as_model, takes_model
from fairlane.modelling.methods import SOLVER_OPTIONS
from fairlane.modelling.model import ModelLike
from fairlane.modelling.settings import SURVIVAL, checked_count
from fairlane.readers.objects import FlowsLike
from fairlane.server.app import Application
from fairlane.server.replies import Replies
from fairlane.server.session import Session

_HOST = "127.0.0.1"


class Server:
    """A running page. Its `url` holds the `token` that every request needs."""

    def __init__(self, session: Session, listener: socket.socket) -> None:
        self.token = secrets.token_urlsafe(24)
        self.url = f"http://{_HOST}:{listener.getsockname()[1]}/?token={self.token}"
        self._app = Application(Replies(session), self.token)
        settings: dict[str, Any] = {"log_config": None, "access_log": False, "proxy_headers": False}
        config = uvicorn.Config(
            self._app.asgi, ws="none", lifespan="off", timeout_graceful_shutdown=1, **settings
        )
        self._uvicorn = uvicorn.Server(config)
        # In a thread it leaves signals to the caller, and runs beside a notebook's event loop.
        self._thread = threading.Thread(target=self._uvicorn.run, args=([listener],), daemon=True)
        self._thread.start()

    def __repr__(self) -> str:
        return f"<Server: {self.url}>"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def wait(self) -> None:
        """Serve until Ctrl-C."""
        with self, suppress(KeyboardInterrupt):
            while self._thread.is_alive():
                threading.Event().wait(0.2)

    def stop(self) -> None:
        self._app.close()
        self._uvicorn.should_exit = True
        self._thread.join()


@takes_model(SOLVER_OPTIONS, SURVIVAL, ["method", "by"])
def serve(
    network: ModelLike,
    flows: "FlowsLike | None" = None,
    *,
    port: int = 0,
    browser: bool = True,
    wait: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> Server:
    """Serve a page on which to fail links, change the model, and see the answer at once.

    `network`, `flows` and `options` are as in `solve`. It listens on this machine only, on `port`
    or a free one, and opens the page in a `browser`. It prints the address and serves until
    Ctrl-C. With `wait=False` it returns at once, and serves until the result's `stop()`.

    >>> with serve({("A", "B"): "10G"}, {("A", "B"): "4G"}, browser=False, wait=False) as server:
    ...     server.url
    'http://127.0.0.1:.../?token=...'
    """
    listener = _listen(checked_count("port", port, 0, 2**16 - 1))
    try:
        server = Server(Session(as_model(network), progress), listener)
    except BaseException:
        listener.close()
        raise
    if browser:
        # A browser in the terminal would not return until it is closed.
        threading.Thread(target=webbrowser.open, args=(server.url,), daemon=True).start()
    if wait:
        print(f"Open {server.url}\nPress Ctrl-C to stop.", flush=True)
        server.wait()
    return server


def _listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        reason = str(error.strerror).partition(" (")[0]
        raise InputError(
            f"port {port} cannot be used ({reason}). Leave out {option('port')} for a free one."
        ) from None
    # Or a small reply would wait 40 ms behind its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
