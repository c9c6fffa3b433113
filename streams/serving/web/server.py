"""Runs the HTTP server in its own thread, so that it answers while the engine works."""

import socket
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

import uvicorn
from fastapi import FastAPI

from streams.errors import CreditstreamError


@contextmanager
def listening(app: FastAPI, host: str, port: int) -> Iterator[str]:
    """Serve the app until the block ends, and yield its URL."""
    ipv6 = ":" in host
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ipv6 else socket.AF_INET)
    except OSError as error:
        raise CreditstreamError(f"cannot listen on {host}:{port} ({error.strerror}); name another --port") from None
    config = uvicorn.Config(app, log_config=None, log_level="warning", access_log=False, timeout_graceful_shutdown=2)
    server = uvicorn.Server(config)
    thread = Thread(target=server.run, args=([listener],), name="web", daemon=True)
    with listener:
        thread.start()
        try:
            yield f"http://{f'[{host}]' if ipv6 else host}:{listener.getsockname()[1]}"
        finally:
            server.should_exit = True
            thread.join()
