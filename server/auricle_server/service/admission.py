"""How many calls this machine can answer in time, by measurement.

A call costs nothing until its caller has spoken, so a burst of calls cannot be judged by the load of the moment.
The load of the last half minute is therefore set beside the number of calls in that half minute, and each call
beyond that number is taken for the costliest ordinary kind: a caller who answers question after question.
"""

import math
import statistics
import time
from collections import deque
from collections.abc import Callable

# The time constant of the averages. It is long beside a turn, so that a call has spoken before it counts as measured.
AVERAGING_SECONDS = 30.0
# What a second of such a caller costs a worker, and the event loop, in seconds of audio decoded.
# `python -m benchmarks.calls` prints both.
WORKER_COST, LOOP_COST = 0.9, 0.7
# A few streams that are sent faster than real time can fill any machine, and take their turns like uploads.
# So that they keep nobody out, no call counts as more than this many nonstop callers.
HEAVIEST_CALL = 4
# The speed is the median of so many decodes, which leaves out those that ran the second pass.
RECENT_DECODES = 101
# The start-up trial counts as so many of them: the first real ones may have had a grammar to compile.
TRIAL_VOTES = 25
# From this share of `max_load` on, calls would begin to wait for each other's second pass.
PRESSED_SHARE = 2 / 3


class Admission:
    """A load of 1 is all the time of the workers, or of the event loop if that is the busier."""

    def __init__(
        self,
        workers: int,
        max_load: float,
        clock: Callable[[], float] = time.monotonic,
        loop_clock: Callable[[], float] = time.thread_time,
    ) -> None:
        self._workers, self._max_load = workers, max_load
        self._clock, self._loop_clock = clock, loop_clock
        self._time, self._loop_time = clock(), loop_clock()
        self._calls = 0
        self._average_calls = self._worker_load = self._loop_load = 0.0
        self._decode_costs: deque[float] = deque(maxlen=RECENT_DECODES)
        # The CPU seconds that a second of speech takes to decode.
        self.decode_cost = 0.0
        self._worker_load_a_call = self._loop_load_a_call = 0.0

    def calibrate(self, decode_cost: float) -> None:
        """Starts from a trial's CPU seconds for a second of audio, which real decodes then outvote."""
        self._loop_load_a_call = LOOP_COST * decode_cost
        for _ in range(TRIAL_VOTES):
            self.decoded(decode_cost)

    def count(self, calls: int) -> None:
        """Takes the number of calls under way, whenever it changes."""
        self._advance()
        self._calls = calls

    def worked(self, seconds: float) -> None:
        """Takes the time that a worker has spent on a call."""
        self._advance()
        self._worker_load += seconds / self._workers / AVERAGING_SECONDS

    def decoded(self, decode_cost: float) -> None:
        """Takes the CPU seconds that a second of a caller's speech has cost."""
        self._decode_costs.append(decode_cost)
        self.decode_cost = statistics.median(self._decode_costs)
        # The event loop runs on the workers' cores.
        self._worker_load_a_call = (WORKER_COST * self.decode_cost + self._loop_load_a_call) / self._workers

    @property
    def capacity(self) -> float:
        """The nonstop callers that an idle server would take."""
        load_a_call = max(self._worker_load_a_call, self._loop_load_a_call)
        return self._max_load / load_a_call if load_a_call else math.inf

    @property
    def load(self) -> float:
        """What the calls under way are expected to take."""
        return self._expected_load(self._calls)

    @property
    def full(self) -> bool:
        """Whether one more call would be too many. However slow the machine, it takes one."""
        return self._calls > 0 and self._expected_load(self._calls + 1) > self._max_load

    @property
    def pressed(self) -> bool:
        """Like `full`, it counts on one more call, so that even a server with room for two is pressed first."""
        return self._calls > 0 and self._expected_load(self._calls + 1) > PRESSED_SHARE * self._max_load

    def _expected_load(self, calls: int) -> float:
        self._advance()
        measured_calls = min(calls, self._average_calls)

        def expected(load: float, load_a_call: float) -> float:
            measured_a_call = min(load / self._average_calls, HEAVIEST_CALL * load_a_call) if measured_calls else 0
            return measured_calls * measured_a_call + (calls - measured_calls) * load_a_call

        return max(
            expected(self._worker_load, self._worker_load_a_call), expected(self._loop_load, self._loop_load_a_call)
        )

    def _advance(self) -> None:
        """Brings the exponential averages up to now."""
        now, loop_time = self._clock(), self._loop_clock()
        if (elapsed := now - self._time) <= 0:
            return
        weight = -math.expm1(-elapsed / AVERAGING_SECONDS)
        self._average_calls += weight * (self._calls - self._average_calls)
        self._loop_load += weight * ((loop_time - self._loop_time) / elapsed - self._loop_load)
        self._worker_load -= weight * self._worker_load
        self._time, self._loop_time = now, loop_time
