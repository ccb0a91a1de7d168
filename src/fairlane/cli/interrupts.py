"""Makes Ctrl-C prompt. Python only sees it between statements, and one LP can take minutes."""

import os
import signal
import socket
import threading
import time

_GRACE_SECONDS = 1.5
_INTERRUPTED = 130


def exit_soon_after_interrupt() -> None:
    """After Ctrl-C, give the program a moment to stop in good order, and then end it."""
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno())

    def watch() -> None:
        with listener, bell:
            while listener.recv(1)[0] != signal.SIGINT:
                pass
            time.sleep(_GRACE_SECONDS)
            os._exit(_INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
