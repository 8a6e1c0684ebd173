"""Accuracy of recordings streamed with the default timers, beside that of the same recordings uploaded."""

import argparse
import json
from functools import partial
from statistics import fmean

from websockets.sync.client import connect

from benchmarks.common import trials, yardstick
from tests.server.harness import running_server

PIECE_BYTES = 800


def stream(socket, wav: bytes, grammar: bytes) -> dict | None:
    """The best interpretation of the first result."""
    start = json.dumps({"type": "start", "grammar": grammar.decode(), "partials": False})
    for message in (start, *(wav[at : at + PIECE_BYTES] for at in range(0, len(wav), PIECE_BYTES)), '{"type": "stop"}'):
        socket.send(message)
    while (result := json.loads(socket.recv()))["type"] not in ("result", "error"):
        pass
    return result["interpretations"][0] if result["status"] == "match" else None


def compare(server, case: str) -> list[float]:
    """Per cent right, uploaded and streamed."""
    score, (grammar, recordings) = yardstick(), trials(case)
    right = (lambda answer, _: answer is None) if score.CASES[case][1].outside else score.is_right
    with connect(f"{server.ws_url}/v1/stream") as socket:
        ways = score.Server(server.url).recognize, partial(stream, socket)
        return [100 * fmean(right(way(wav, grammar), row) for wav, row in recordings) for way in ways]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=["strings", "commands"], help="of score.py")
    cases = parser.parse_args().cases
    with running_server() as server:
        for case in cases:
            uploaded, streamed = compare(server, case)
            print(f"{case:20} uploaded {uploaded:5.1f}%   streamed {streamed:5.1f}%", flush=True)


if __name__ == "__main__":
    main()
