"""What long lists, sentence types and bombs cost to compile, and how fast a long list is decoded. All in CPU time."""

import json
import random
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from importlib.resources import files
from multiprocessing import get_context
from pathlib import Path

from auricle_engine.audio.files import read_audio
from auricle_engine.errors import GrammarError
from auricle_engine.language.base import PACKS
from auricle_engine.language.english.lexicon import Lexicon
from auricle_engine.recognizer import Recognizer

CORPORA = Path(__file__).parents[2] / "shared" / "corpora"
SIZES = (1_913, 10_000, 100_000)

# The shape of the paper's example: 6! * (2 * (2 * (3 * 4)) * 3 * 2 * 3 * 3) = 1,866,240 sentences.
SUBTRACTION = """#SENTENCES 1.0; field arithmetic; category subtraction;
type question = (
    please | be so kind | if you would,
    tell me | answer,
    what | how much,
    is | will be | makes,
    ([the difference | the remainder | the result], [of them | of the numbers | of the two | of both]),
    <a = n> minus <b = n> | from <a = n> subtract <b = n> | from <a = n> take <b = n>
);
<n> = one -> 1 | two -> 2 | three -> 3 | four -> 4 | five -> 5 | six -> 6 | seven -> 7 | eight -> 8 | nine -> 9;
"""
BOMBS = {
    "nested brackets": f"$r0 = {'(' * 100_000}x{')' * 100_000};",
    "nested repeats": "$r0 = ((x<1000>)<1000>)<1000>;",
    "doubling rules": "".join(f"$r{n} = $r{n + 1} $r{n + 1};" for n in range(40)) + "$r40 = x;",
    "doubling rules, just past the limit": "".join(f"$r{n} = a $r{n + 1} a | b $r{n + 1} b;" for n in range(20))
    + "$r20 = x;",
}


def directory(size: int) -> bytes:
    """The real directory, filled up with entries of one or two words drawn from the lexicon."""
    entries = dict.fromkeys((CORPORA / "grammars/directory-en.txt").read_text("utf-8").splitlines())
    words, rng = [word for word in Lexicon(PACKS / "en").entries() if word.isalpha()], random.Random(0)
    while len(entries) < size:
        entries[" ".join(rng.choices(words, k=rng.randint(1, 2)))] = None
    return "\n".join(entries).encode()


def seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def measure_list(grammar: bytes) -> tuple[float, float, float, float]:
    """Seconds to compile and to find it again, the megabytes that compiling took, and seconds of audio a second."""
    rows = map(json.loads, (CORPORA / "directory-en.jsonl").read_text("utf-8").splitlines())
    clips = [read_audio((CORPORA / row["audio"]).read_bytes()) for row in rows]
    recognizer = Recognizer()
    recognizer.warm()
    before = peak_megabytes()
    first, again = (seconds(lambda: recognizer.prepare(grammar)) for _ in range(2))
    megabytes = peak_megabytes() - before
    decoding = seconds(lambda: [recognizer.recognize(clip, grammar) for clip in clips])
    return first, again, megabytes, sum(clip.duration for clip in clips) / decoding


def lists() -> None:
    speeds = []
    # Each size has a process to itself, for its peak memory. A child starts at its parent's, so this one stays small.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as processes:
        for size in SIZES:
            grammar = processes.submit(directory, size).result()
            first, again, megabytes, speed = processes.submit(measure_list, grammar).result()
            speeds.append(speed)
            print(
                f"{size:7,} entries: compiled in {first:.2f} s and {megabytes:.0f} MB, again in {again * 1000:.2f} ms; "
                f"decoded at {speed:.0f} times real time, {speed / speeds[0]:.2f} of the first"
            )


def small_grammars() -> None:
    recognizer = Recognizer()
    recognizer.warm()

    def refuse(rules: str) -> None:
        with suppress(GrammarError):
            recognizer.prepare(f"#ABNF 1.0;\nlanguage en; root $r0; {rules}")
            raise AssertionError("a bomb was accepted")

    calculator = (files("auricle_grammars") / "examples/calculator.sentences").read_bytes()
    print(f"a sentence type of 1,866,240 sentences: {seconds(lambda: recognizer.prepare(SUBTRACTION)):.2f} s")
    print(f"calculator.sentences: {seconds(lambda: recognizer.prepare(calculator)):.2f} s")
    for name, rules in BOMBS.items():
        print(f"{name}: refused in {seconds(lambda rules=rules: refuse(rules)):.3f} s")


if __name__ == "__main__":
    lists()
    small_grammars()
