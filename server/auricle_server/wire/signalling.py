"""SIP (RFC 3261) and RTSP (RFC 2326) messages, which differ only in their version and their headers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from auricle_server.wire.headers import (
    MAX_HEAD_BYTES,
    Headers,
    WireError,
    find_body,
    format_rest,
    parse_head,
    whole_number,
)

SIP, RTSP = "SIP/2.0", "RTSP/1.0"

COMPACT_NAMES = {
    "c": "Content-Type",
    "e": "Content-Encoding",
    "f": "From",
    "i": "Call-ID",
    "k": "Supported",
    "l": "Content-Length",
    "m": "Contact",
    "t": "To",
    "v": "Via",
}
REASONS = {
    200: "OK",
    400: "Bad Request",
    403: "Forbidden",
    404: "Not Found",
    405: "Method Not Allowed",
    413: "Request Entity Too Large",
    415: "Unsupported Media Type",
    416: "Unsupported URI Scheme",
    420: "Bad Extension",
    454: "Session Not Found",
    461: "Unsupported Transport",
    481: "Call/Transaction Does Not Exist",
    488: "Not Acceptable Here",
    500: "Server Internal Error",
    501: "Not Implemented",
    503: "Service Unavailable",
    505: "Version Not Supported",
}

_REQUEST_LINE = re.compile(r"([\w.!%*+`'~-]+) +([!-~]+) +([A-Za-z]+/\d+\.\d+)", re.ASCII)
_STATUS_LINE = re.compile(r"([A-Za-z]+/\d+\.\d+) +([1-6]\d\d)(?: .*)?", re.ASCII)


@dataclass
class Request:
    version: str
    method: str
    uri: str
    headers: Headers = field(default_factory=Headers)
    body: bytes = b""

    def __bytes__(self) -> bytes:
        return _format(f"{self.method} {self.uri} {self.version}", self)


@dataclass
class Response:
    version: str
    status: int
    headers: Headers = field(default_factory=Headers)
    body: bytes = b""

    def __bytes__(self) -> bytes:
        return _format(f"{self.version} {self.status} {REASONS.get(self.status, 'Unknown')}", self)


Message = Request | Response


def _format(start_line: str, message: Message) -> bytes:
    return f"{start_line}\r\n".encode() + format_rest(message.headers, message.body, always_length=True)


def _parse_head(head: bytes | bytearray, version: str) -> tuple[Message | WireError, int | None]:
    """The message without its body, and the length that it declares. Raises if not even that can be trusted."""
    line, headers, sound = parse_head(head, COMPACT_NAMES if version == SIP else {})
    message: Message
    if status := _STATUS_LINE.fullmatch(line):
        message = Response(status[1].upper(), int(status[2]), headers)
    elif request := _REQUEST_LINE.fullmatch(line):
        message = Request(request[3].upper(), request[1], request[2], headers)
    else:
        raise WireError("the start line is malformed", 400, line, headers)
    if message.version != version:
        raise WireError(f"only {version} is spoken here", 505, line, headers)
    lengths = {whole_number(value) for value in headers.all("Content-Length")}
    if None in lengths or len(lengths) > 1:
        raise WireError("Content-Length is not one whole number", 400, line, headers)
    return message if sound else WireError("a header line is malformed", 400, line, headers), next(iter(lengths), None)


def _fault(reason: str, status: int, head: bytes | bytearray) -> WireError:
    line, headers, _ = parse_head(head[:MAX_HEAD_BYTES], COMPACT_NAMES)
    return WireError(reason, status, line, headers)


def parse_datagram(data: bytes) -> Message:
    data = data.lstrip(b"\r\n")
    start = find_body(data)
    if start is None:
        raise _fault("the headers do not end", 400, data)
    message, length = _parse_head(data[:start], SIP)
    if isinstance(message, WireError):
        raise message
    message.body = data[start:][:length]
    if len(message.body) < (length or 0):
        raise _fault("the body is shorter than Content-Length", 400, data[:start])
    return message


class StreamParser:
    """Cuts messages out of a byte stream, and yields a WireError in place of one that is malformed.

    If that leaves no telling where the next message starts, the parser `is_lost` and reads no more.
    """

    def __init__(self, version: str, max_body_bytes: int) -> None:
        self.is_lost = False
        self._version = version
        self._max_body_bytes = max_body_bytes
        self._buffer = bytearray()
        self._searched = 0
        self._awaited: tuple[Message | WireError, int] | None = None

    @property
    def is_between_messages(self) -> bool:
        return not self._buffer and not self._awaited

    def feed(self, data: bytes) -> Iterator[Message | WireError]:
        self._buffer += data
        while not self.is_lost:
            try:
                self._awaited = self._awaited or self._next_head()
            except WireError as fault:
                self.is_lost = True
                yield fault
            if self._awaited is None or len(self._buffer) < self._awaited[1]:
                return
            (message, length), self._awaited = self._awaited, None
            if not isinstance(message, WireError):
                message.body = bytes(self._buffer[:length])
            del self._buffer[:length]
            yield message

    def _next_head(self) -> tuple[Message | WireError, int] | None:
        while self._buffer.startswith((b"\r", b"\n")):
            del self._buffer[0]
        start = find_body(self._buffer, self._searched)
        if start is None:
            if len(self._buffer) >= MAX_HEAD_BYTES:
                raise _fault(f"the headers are longer than {MAX_HEAD_BYTES} bytes", 413, self._buffer)
            self._searched = max(0, len(self._buffer) - 2)
            return None
        message, length = _parse_head(self._buffer[:start], self._version)
        if (length or 0) > self._max_body_bytes:
            raise _fault(f"the body is longer than {self._max_body_bytes} bytes", 413, self._buffer[:start])
        del self._buffer[:start]
        self._searched = 0
        return message, length or 0
