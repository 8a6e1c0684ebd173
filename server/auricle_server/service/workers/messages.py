"""What the server and a worker say to each other: pickles, each after its length, over a private socket pair.

The server sends `(function, arguments)`, and the next only when the worker has replied. A message that comes
with a socket attached asks the worker to fork a copy of itself, to serve that socket.
"""

import pickle
import struct
from enum import Enum, auto
from typing import Any

LENGTH = struct.Struct("!Q")


class Reply(Enum):
    """A worker sends `(reply, value, time.monotonic())`: any number of PROGRESS, then one of the others."""

    PROGRESS = auto()
    RETURNED = auto()
    RAISED = auto()


def encode(message: Any) -> tuple[bytes, bytes]:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return LENGTH.pack(len(body)), body
