"""Structured logs, one line a record, on standard error.

Whatever is passed in `extra` is printed as a field. `call` ties the records of a call or a request together.
What callers say or key goes in `content` and nowhere else, and is dropped unless `log_content` is on.
"""

import json
import logging
import sys
import traceback
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

from auricle_server.settings import Settings

current_call: ContextVar[str | None] = ContextVar("current_call", default=None)
_STANDARD = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


class Formatter(logging.Formatter):
    def __init__(self, *, as_json: bool, content: bool) -> None:
        super().__init__()
        self._as_json, self._content = as_json, content

    def format(self, record: logging.LogRecord) -> str:
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        level, message, fields = record.levelname.lower(), record.getMessage(), self._fields(record)
        if self._as_json:
            return json.dumps({"time": time, "level": level, "message": message, **fields}, default=str)
        trace = fields.pop("exception", "")
        pairs = (f"{name}={json.dumps(value, default=str, ensure_ascii=False)}" for name, value in fields.items())
        line = " ".join([time, f"{level:7}", message, *pairs])
        # A line break or an escape in what a peer sent must not forge a record, or steer the terminal.
        line = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in line)
        return f"{line}\n{trace}" if trace else line

    def _fields(self, record: logging.LogRecord) -> dict[str, Any]:
        fields = {"call": current_call.get()} | {k: v for k, v in vars(record).items() if k not in _STANDARD}
        if not self._content:
            fields.pop("content", None)
        if record.exc_info and (error := record.exc_info[1]):
            fields["exception"] = self._describe(error)
        return {name: value for name, value in fields.items() if value is not None}

    def _describe(self, error: BaseException) -> str:
        if self._content:
            return "".join(traceback.format_exception(error)).rstrip()
        # An exception's message may quote the input. A worker's traceback comes as a note.
        frames = [*traceback.format_tb(error.__traceback__), f"{type(error).__name__}\n"]
        return "".join([*frames, *getattr(error, "__notes__", [])]).rstrip()


def configure_logging(settings: Settings) -> None:
    as_json = settings.log_format == "json" or (settings.log_format == "auto" and not sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(Formatter(as_json=as_json, content=settings.log_content))
    # Libraries stay at warnings: below that they print queries and frames, with keys and words in them.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("python_multipart").setLevel(logging.ERROR)  # It warns of what the client is told anyway.
    logging.getLogger("auricle_server").setLevel(settings.log_level.upper())
