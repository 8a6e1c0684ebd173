"""Uploads: two cores against one, the server's own cost and memory, and ten minutes of audio against one.

    python -m benchmarks.throughput [SECONDS]

The speech is the `strings` corpus, as 8 kHz mu-law; the long recordings are spliced from it, with pauses. The load
generator is held to the server's cores. Linux only.
"""

import os
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import httpx
import numpy as np
import psutil

from auricle_engine.audio.clip import Audio
from auricle_engine.audio.files import read_audio, write_wav
from benchmarks.common import trials
from tests.server.harness import Server, running_server

RATE = 8000
PATH = "/v1/recognize?grammar=builtin:grammar/digits"
CLIENTS_A_CORE = 3
MB = 1 << 20


def keep_asking(port: int, uploads: list[bytes], seconds: float) -> int:
    """Counts the answers. A bare socket, because an HTTP library would cost as much as the server's own work."""
    deadline, count = time.monotonic() + seconds, 0
    with socket.create_connection(("127.0.0.1", port)) as connection:
        while time.monotonic() < deadline:
            upload = uploads[count % len(uploads)]
            head = f"POST {PATH} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(upload)}\r\n\r\n"
            connection.sendall(head.encode() + upload)
            answer = b""
            while not answer.endswith(b"</result>"):
                answer += (more := connection.recv(65536))
                if not (more and answer.startswith(b"HTTP/1.1 200")):
                    raise SystemExit(f"the server answered {answer!r}")
            count += 1
    return count


def load(server: Server, clients: int, uploads: list[bytes], seconds: float) -> tuple[float, float]:
    """Requests a second, and the main process's CPU seconds for each."""
    main = psutil.Process(server.process.pid)
    began, spent = time.monotonic(), sum(main.cpu_times()[:2])
    with ThreadPoolExecutor(clients) as threads:
        count = sum(threads.map(lambda _: keep_asking(server.http_port, uploads, seconds), range(clients)))
    return count / (time.monotonic() - began), (sum(main.cpu_times()[:2]) - spent) / count


def memory(server: Server) -> tuple[int, int]:
    """All processes together: with shared pages counted once (PSS), and counted in each (RSS)."""
    main, pss, rss = psutil.Process(server.process.pid), 0, 0
    for process in [main, *main.children(recursive=True)]:
        with suppress(psutil.Error):
            used = process.memory_full_info()
            pss, rss = pss + used.pss, rss + used.rss
    return pss // MB, rss // MB


def long_upload(server: Server, samples: np.ndarray) -> tuple[float, int]:
    """The seconds that it takes, and the most memory that it adds."""
    upload, before, peak, began = write_wav(Audio(samples, RATE)), memory(server)[0], 0, time.monotonic()
    with ThreadPoolExecutor(1) as thread:
        answer = thread.submit(httpx.post, server.url + PATH, content=upload, timeout=600)
        while not answer.done():
            peak = max(peak, memory(server)[0] - before)
            with suppress(TimeoutError):
                answer.result(0.05)
    answer.result().raise_for_status()
    return time.monotonic() - began, peak


def main(seconds: float) -> None:
    uploads, cores, rates = [wav for wav, _ in trials("strings")[1]], sorted(os.sched_getaffinity(0)), []
    clips = [read_audio(wav).samples for wav in uploads]
    mean_seconds = np.mean([len(clip) for clip in clips]) / RATE
    # The pauses keep ten minutes within the words that one result may have.
    speech = np.concatenate([np.pad(clip, (0, 2 * RATE)) for clip in clips])
    if len(cores) < 2:
        raise SystemExit("this needs two cores")
    for count in (1, 2):
        os.sched_setaffinity(0, cores[:count])
        with running_server() as server:
            load(server, CLIENTS_A_CORE * count, uploads, 2)
            rate, own_seconds = load(server, CLIENTS_A_CORE * count, uploads, seconds)
            rates.append(rate)
            pss, rss = memory(server)
            print(
                f"{count} core(s): {rate:.1f} uploads/s, {rate * mean_seconds:.0f}x real time; "
                f"{1000 * own_seconds:.2f} ms each in the main process; {pss} MB PSS, {rss} MB RSS"
            )
            for minutes in (1, 10) if count == 2 else ():
                taken, added = long_upload(server, np.resize(speech, minutes * 60 * RATE))
                print(f"{minutes:2} min of audio: {taken:.2f} s, {added} MB more at the peak")
    print(f"two cores / one: {rates[1] / rates[0]:.2f}")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 15)
