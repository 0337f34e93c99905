"""Runs uvicorn inside the gateway's own event loop."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from starlette.types import ASGIApp, Receive, Scope, Send

from siloclear.runtime.database import CannotStart


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The process handles signals, for all that runs in it."""
        yield


def listening_socket(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        raise CannotStart(f"Cannot listen on {host} port {port}: {error.strerror}. Give another --port.") from None
    # Connections inherit this. Without it, asyncio's own loop holds each response's body back for 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


async def serve_http(app: ASGIApp, listener: socket.socket) -> None:
    stopping = False

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        """A stream that is cut off by an ordinary stop is no fault, and uvicorn would log it as one."""
        try:
            await app(scope, receive, send)
        except asyncio.CancelledError:
            if not stopping:
                raise

    config = uvicorn.Config(answer, lifespan="off", ws="none", log_config=None, access_log=False, server_header=False)
    server = _Server(config)
    try:
        await server.serve([listener])
    finally:
        stopping = True
        for listening in getattr(server, "servers", ()):
            listening.close()
        for connection in list(server.server_state.connections):
            connection.transport.abort()
        for request in server.server_state.tasks:
            request.cancel()
