"""Limits on connections that never become requests. uvicorn has none on the time or the size of a request's head."""

import asyncio
from typing import Any

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from auricle_engine.errors import AuricleError, LimitError
from auricle_server.errors import Overloaded
from auricle_server.http.responses import problem_response

MAX_HEAD_BYTES = 128 << 10


class BoundedProtocol(HttpToolsProtocol):
    def __init__(self, *args: Any, max_connections: int, idle_seconds: float, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._max_connections, self._idle_seconds = max_connections, idle_seconds
        self._deadline: asyncio.TimerHandle | None = None
        self._head_bytes = 0  # Received since the parser last had something to show for it.

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._set_deadline()

    def connection_lost(self, exc: Exception | None) -> None:
        self._clear_deadline()
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        if self.cycle is None and len(self.connections) > self._max_connections:
            self._refuse(Overloaded("the server has too many connections", "try again"))
            return
        self._head_bytes += len(data)
        super().data_received(data)
        if self._head_bytes > MAX_HEAD_BYTES:
            self._refuse(LimitError(f"the URL and headers are over {MAX_HEAD_BYTES} bytes", "use a form"))

    def on_headers_complete(self) -> None:
        self._head_bytes = 0
        self._clear_deadline()
        super().on_headers_complete()

    def on_body(self, body: bytes) -> None:
        self._head_bytes = 0
        super().on_body(body)

    def on_response_complete(self) -> None:
        if not self.pipeline:
            self._set_deadline()  # It also bounds the rest of a body that was refused unread.
        super().on_response_complete()

    def _set_deadline(self) -> None:
        self._clear_deadline()
        self._deadline = self.loop.call_later(self._idle_seconds, self._expire, self.transport.get_write_buffer_size())

    def _expire(self, unsent_before: int) -> None:
        if self.transport.get_write_buffer_size() < unsent_before:
            self._set_deadline()  # The client is still reading a large response.
        else:
            self.transport.abort()

    def _clear_deadline(self) -> None:
        if self._deadline:
            self._deadline.cancel()
            self._deadline = None

    def _refuse(self, error: AuricleError) -> None:
        if self.transport.is_closing():
            return
        response = problem_response(error)
        lines = [b"HTTP/1.1 %d " % response.status_code, *(b"%b: %b" % header for header in response.raw_headers)]
        self.transport.write(b"\r\n".join([*lines, b"connection: close", b"", bytes(response.body)]))
        self.transport.close()
