"""Make Ctrl-C stop a write, whatever library it lands in."""

import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType


@contextmanager
def stopping_on_interrupt() -> Iterator[None]:
    """After Ctrl-C, the block ends in `KeyboardInterrupt` and in nothing else.

    DuckDB turns it into an error of its own, and a sampler may swallow it and hand back half its draws.
    """
    is_main_thread = threading.current_thread() is threading.main_thread()
    if not is_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    was_interrupted = False

    def remember(number: int, frame: FrameType | None) -> None:
        nonlocal was_interrupted
        was_interrupted = True
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, remember)
    try:
        yield
    except Exception:
        if not was_interrupted:
            raise
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if was_interrupted:
        raise KeyboardInterrupt


@contextmanager
def calling_on_interrupt(stop: Callable[[], object]) -> Iterator[None]:
    """Call `stop` from another thread on Ctrl-C. Python's handlers wait for a long query, which may never look up."""
    if threading.current_thread() is not threading.main_thread() or not callable(signal.getsignal(signal.SIGINT)):
        yield
        return
    listener, bell = socket.socketpair()
    bell.setblocking(False)

    def listen() -> None:
        while (number := listener.recv(1)) not in (b"", b"\0"):
            if number[0] == signal.SIGINT:
                stop()

    with listener, bell:
        watcher = threading.Thread(target=listen, daemon=True)
        watcher.start()
        previous = signal.set_wakeup_fd(bell.fileno())
        if previous != -1:  # an event loop is listening for signals, and must go on hearing them
            signal.set_wakeup_fd(previous)
        try:
            yield
        finally:
            signal.set_wakeup_fd(previous)
            bell.send(b"\0")
            watcher.join()
