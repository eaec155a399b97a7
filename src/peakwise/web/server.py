"""Listens for the browser."""

import gc
import re
import socket

import uvicorn
from fastapi import FastAPI

from peakwise.errors import InputError, SettingError
from peakwise.web.guards import is_loopback

USUAL_PORT = 8254
SHUTDOWN_SECONDS = 3
_TOKEN = re.compile(r"[\w.~-]{16,}", re.ASCII)


def check_access(host: str, token: str | None) -> None:
    if token is None and not is_loopback(host):
        raise SettingError(f"listening on {host} lets other computers in, so it needs --token (or PEAKWISE_TOKEN)")
    if token is not None and not _TOKEN.fullmatch(token):
        raise SettingError("a token needs at least 16 characters, from letters, digits and . _ ~ -")


def listen(host: str, port: int | None) -> socket.socket:
    """A listening socket. With no `port` it is the usual one, or any free one if that is taken."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, USUAL_PORT if port is None else port), family=family)
    except OSError as error:
        if port is None:
            return listen(host, 0)
        cause = (error.strerror or str(error)).partition(" (")[0].lower()
        raise InputError(f"the workbench cannot listen on {host}, port {port}: {cause}") from None
    # Connections inherit this. Without it a short answer waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket, token: str | None = None) -> str:
    host, port = listener.getsockname()[:2]
    name = socket.gethostname() if host in ("0.0.0.0", "::") else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/" + (f"?token={token}" if token else "")


def make_server(app: FastAPI) -> uvicorn.Server:
    """Run it with `server.run([listener])`. There is no access log, which would hold the token."""
    gc.freeze()  # otherwise a large answer sets off collections that walk every imported module
    return uvicorn.Server(
        uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,
            server_header=False,
            ws="none",
            timeout_graceful_shutdown=SHUTDOWN_SECONDS,
        )
    )
