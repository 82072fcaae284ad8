"""Start the workbench on this computer alone, and stop it cleanly."""

import os
import secrets
import socket
import sys
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from broodbook import InputError, Warehouse
from broodbook.app.bench import Bench
from broodbook.app.site import make_site

LOOPBACK = "127.0.0.1"


def serve(warehouse: Warehouse, port: int, *, opens_browser: bool) -> None:
    with _listening(port) as listener, Bench(warehouse) as bench:
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        address = f"http://{LOOPBACK}:{port}/?token={token}"
        print(address, flush=True)
        print(f"The workbench is open on {warehouse.path}. Keep this window open. Ctrl-C stops it.", file=sys.stderr)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        # No access log, which would hold the token.
        config = uvicorn.Config(
            make_site(bench, token, port),
            log_level="warning",
            access_log=False,
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        listener = socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Port {port} cannot be used ({cause}). Give another, or leave out --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms for its last packet
    return listener
