"""Makes Ctrl-C and SIGTERM prompt and tidy.

Python only sees a signal between statements, and one LP can take minutes.
"""

import os
import signal
import socket
import threading
import time
from types import FrameType

from fairlane.output import discard_unfinished

_GRACE_SECONDS = 1.5
_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


def _leave(number: int, _frame: FrameType | None) -> None:
    raise SystemExit(128 + number)


def exit_soon_after_interrupt() -> None:
    """After a signal to stop, give the program a moment to do so in good order, and then end it."""
    for ending in _ENDINGS:
        if signal.getsignal(ending) == signal.SIG_DFL:  # `nohup` has its way
            signal.signal(ending, _leave)
    listener, bell = socket.socketpair()
    bell.setblocking(False)
    signal.set_wakeup_fd(bell.fileno())

    def watch() -> None:
        with listener, bell:
            while (number := listener.recv(1)[0]) not in (signal.SIGINT, *_ENDINGS):
                pass
            time.sleep(_GRACE_SECONDS)
            discard_unfinished()
            os._exit(128 + number)

    threading.Thread(target=watch, daemon=True).start()
