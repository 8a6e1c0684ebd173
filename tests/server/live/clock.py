"""A clock that moves only when a test moves it."""

import asyncio
from dataclasses import dataclass


@dataclass
class Timer:
    when: float
    callback: object

    def cancel(self):
        self.callback = None


async def settle():
    for _ in range(12):
        await asyncio.sleep(0)


class ManualClock:
    def __init__(self):
        self.now, self._timers = 1000.0, []

    def time(self):
        return self.now

    def call_later(self, delay, callback):
        self._timers.append(timer := Timer(self.now + delay, callback))
        return timer

    def advance(self, seconds):
        end = self.now + seconds
        while due := [timer for timer in self._timers if timer.callback and timer.when <= end]:
            timer = min(due, key=lambda each: each.when)
            self.now, callback, timer.callback = timer.when, timer.callback, None
            callback()
        self.now = end

    async def run(self, seconds):
        """Advances in steps of 10 ms, and lets tasks run at each."""
        for _ in range(round(100 * seconds)):
            self.advance(0.01)
            await settle()
