"""Ends the trainer on SIGINT and SIGTERM. No moment is unsafe to stop at, so there is nothing to wait for."""

import os
import signal
import threading

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def exit_on_stop_signals() -> None:
    """Call this on the main thread.

    A Python handler would not do: it runs only once the main thread is back in Python. That thread may be inside
    PyTorch, or asleep until the next job, and the system may give the signal to another thread without waking it.
    """
    arrivals, wakeup = os.pipe()
    os.set_blocking(wakeup, False)
    signal.set_wakeup_fd(wakeup)
    for stop in STOP_SIGNALS:
        # Only a signal with a handler is written to the pipe.
        signal.signal(stop, lambda *_: os._exit(0))
    threading.Thread(target=_exit_on_arrival, args=[arrivals], daemon=True).start()


def _exit_on_arrival(arrivals: int) -> None:
    while os.read(arrivals, 1)[0] not in STOP_SIGNALS:
        pass
    os._exit(0)
