"""Shares the cores out, a request at a time.

- There is a worker a core. Live work is served before uploads, and each kind in order of arrival.
- Work that is known to be long, and dictation, go to the background: other processes, at a low priority.
- Work that turns out to be long keeps its worker, and a spare one stands in while there are live calls.
- When live work queues on every core, spares also fill the moments in which a worker waits for the busy event loop.
- New workers are forked from a warm one where that is safe, and started afresh otherwise.
"""

import asyncio
import logging
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum
from functools import partial
from typing import Any, TypeVar

from auricle_engine import kernel_cache
from auricle_engine.enrolment import OnProgress
from auricle_server.errors import Overloaded, Unavailable, WorkerFailed
from auricle_server.service.metrics import Metrics
from auricle_server.service.workers import tasks
from auricle_server.service.workers.background import Background
from auricle_server.service.workers.context import LongJob, is_plainly_long
from auricle_server.service.workers.cores import usable_cores
from auricle_server.service.workers.worker import Worker
from auricle_server.settings import Settings

T = TypeVar("T")
log = logging.getLogger(__name__)

CAN_FORK = sys.platform == "linux"
# How often the workers are looked over.
TICK_SECONDS = 0.2
# Work that has taken longer than any ordinary decode has overrun, and no longer counts as holding a core.
OVERRUN_SECONDS = 0.8
# Spares are made for so long after live work, and kept for so long after they were last needed.
SPARE_SECONDS = 30.0
# If no worker is free to be forked by then, starting one afresh is quicker.
FORK_WAIT_SECONDS = 3 * OVERRUN_SECONDS
RETRY_START_SECONDS = 5.0
# With this much waiting for each worker, the queue is crowded. A call's decode starts ahead of its need, so a
# short queue delays nobody; and a batch of uploads keeps a few waiting on purpose.
CROWD_OF_LIVE, CROWD_OF_UPLOADS = 2, 8
# Without such spares, two cores stand idle for a sixth of the time while calls wait.
MAX_FILLERS = 2


class Priority(IntEnum):
    FORK = 0
    LIVE = 1
    UPLOAD = 2


class WorkerPool:
    """`on_live_work` is told the seconds that each piece of live work has kept a worker."""

    def __init__(
        self, settings: Settings, setup: tasks.Setup, metrics: Metrics, on_live_work: Callable[[float], None]
    ) -> None:
        self.size = settings.workers or usable_cores()
        self._fillers = MAX_FILLERS if self.size == usable_cores() > 1 else 0
        self._settings, self._setup, self._metrics = settings, setup, metrics
        self._on_live_work = on_live_work
        # Oldest first.
        self._workers: list[Worker] = []
        self._idle: list[Worker] = []
        # Oldest first, each with the time that it came.
        self._waiting: dict[Priority, dict[asyncio.Future[Worker], float]] = {each: {} for each in Priority}
        self._background = Background(settings, self.size, self._new_worker)
        self._last_live = self._spares_needed_at = -SPARE_SECONDS
        self._compiling = False
        self._chores: list[asyncio.Task[None]] = []
        metrics.workers.set_function(lambda: len(self._workers))
        metrics.queue.labels("live").set_function(lambda: len(self._waiting[Priority.LIVE]))
        metrics.queue.labels("upload").set_function(lambda: len(self._waiting[Priority.UPLOAD]))
        metrics.long_jobs.set_function(lambda: self._background.long_jobs)
        metrics.queue.labels("dictation").set_function(lambda: self._background.dictations)

    async def start(self) -> None:
        """Returns when every worker is warm. The first goes alone, and the others are its forks."""
        self._clear_cache()
        compiling = asyncio.create_task(self._compile_kernels())
        try:
            self._add(await self._spawn())
            await compiling
        finally:
            compiling.cancel()
        while len(self._workers) < self.size:
            self._add(await self._new_worker())
        self._chores = [asyncio.create_task(self._end_stuck_workers()), asyncio.create_task(self._keep_pool_full())]

    async def stop(self) -> None:
        for chore in self._chores:
            chore.cancel()
        for queue in self._waiting.values():
            for turn in queue:
                if not turn.done():
                    turn.set_exception(Unavailable("the server is shutting down", "try again"))
        workers = list(self._workers)
        for worker in workers:
            self._retire(worker)
        await self._background.stop()
        await asyncio.gather(*self._chores, *(worker.ended for worker in workers), return_exceptions=True)
        if self._chores:
            self._clear_cache()

    async def _compile_kernels(self) -> None:
        """In a process of its own, so that no worker holds the compiler's memory or models that nobody asks for."""
        if not self._settings.precompile or kernel_cache.is_complete():
            return
        log.info("compiling the kernels of every method, once for this installation; it may take a minute")
        compiler, self._compiling = await Worker.spawn(), True
        try:
            await compiler.submit(tasks.compile_kernels)
        except Exception:
            log.exception("cannot compile every kernel; the first request for one of the other methods may be slow")
        finally:
            self._compiling = False
            compiler.kill()

    def _clear_cache(self) -> None:
        """What workers share there is pickled, and only good for the code that wrote it."""
        if self._setup.cache_dir:
            shutil.rmtree(self._setup.cache_dir, ignore_errors=True)

    @property
    def ready(self) -> bool:
        return bool(self._chores and self._workers)

    @property
    def behind(self) -> bool:
        return self._delay(Priority.LIVE) > self._settings.max_live_delay_seconds

    @property
    def crowded(self) -> bool:
        return self._crowded_by_calls or len(self._waiting[Priority.UPLOAD]) >= CROWD_OF_UPLOADS * self.size

    @property
    def _crowded_by_calls(self) -> bool:
        return len(self._waiting[Priority.LIVE]) >= CROWD_OF_LIVE * self.size

    def admit(self, *, long: bool = False) -> None:
        if self._compiling:
            raise Unavailable("the server is compiling its kernels, as it does once", "try again in a minute")
        if long and self._background.long_jobs >= self._settings.max_jobs:
            raise Overloaded("too many long recordings, large grammars and enrolments are waiting", "try again")
        full = not self._idle and len(self._waiting[Priority.UPLOAD]) >= self._settings.max_queue * self.size
        if full or self._delay(Priority.UPLOAD) > self._settings.max_queue_seconds:
            raise Overloaded("the server is at its capacity" if self.ready else "the server is starting", "try again")

    async def run(
        self,
        function: Callable[..., T],
        *arguments: Any,
        live: bool = False,
        long: bool = False,
        dictation: bool = False,
        on_progress: OnProgress | None = None,
    ) -> T:
        if live:
            self._last_live = time.monotonic()
        if not long:
            with suppress(LongJob):
                if not any(map(is_plainly_long, arguments)):
                    return await (self._run_dictation if dictation else self._run_short)(function, arguments, live)
            if not live:
                self.admit(long=True)
        return await self._background.run_long(function, arguments, live, on_progress)

    async def _run_short(self, function: Callable[..., T], arguments: tuple[Any, ...], live: bool) -> T:
        priority = Priority.LIVE if live else Priority.UPLOAD
        with self._metrics.queue_seconds.labels(priority.name.lower()).time():
            worker = await self._acquire(priority)

        def submit() -> "asyncio.Future[T]":
            reply = worker.submit(function, arguments)
            reply.add_done_callback(lambda _: self._count_work(worker.worked_seconds, live))
            return reply

        return await self._lend(worker, submit)

    async def _run_dictation(self, function: Callable[..., T], arguments: tuple[Any, ...], live: bool) -> T:
        if not live and self._background.dictations > self._settings.max_queue * self.size:
            raise Overloaded("too many recordings are waiting to be transcribed", "try again")
        return await self._background.run_dictation(function, arguments, live, partial(self._count_work, live=live))

    def _count_work(self, seconds: float, live: bool) -> None:
        self._metrics.work_seconds.observe(seconds)
        if live:
            self._on_live_work(seconds)

    async def _acquire(self, priority: Priority) -> Worker:
        turn = asyncio.get_running_loop().create_future()
        self._waiting[priority][turn] = time.monotonic()
        self._dispatch()
        try:
            return await turn
        except asyncio.CancelledError:
            self._waiting[priority].pop(turn, None)
            if turn.done() and not turn.cancelled() and not turn.exception():
                self._release(turn.result())
            raise

    async def _lend(self, worker: Worker, ask: Callable[[], "asyncio.Future[T]"]) -> T:
        """The worker comes back when it has replied, even if nobody waits for the reply any more."""

        def take_back(reply: "asyncio.Future[T]") -> None:
            if not isinstance(reply.exception(), WorkerFailed):
                self._release(worker)

        try:
            reply = ask()
        except Exception:
            self._release(worker)
            raise
        reply.add_done_callback(take_back)
        await asyncio.wait([reply])
        return reply.result()

    def _release(self, worker: Worker) -> None:
        if worker in self._workers:
            self._idle.append(worker)
        self._dispatch()

    def _dispatch(self) -> None:
        for queue in self._waiting.values():
            while queue and self._idle and self._has_free_core():
                turn = next(iter(queue))
                del queue[turn]
                if not turn.done():
                    turn.set_result(self._idle.pop())  # The last to have worked has the warmest caches.

    def _has_free_core(self) -> bool:
        working = len(self._workers) - len(self._idle)
        most = self.size + (self._fillers if self._waiting[Priority.LIVE] else 0)
        return working < most or working - self._overrunning() < most

    def _overrunning(self) -> int:
        return sum(worker.busy_seconds > OVERRUN_SECONDS for worker in self._workers)

    def _delay(self, priority: Priority) -> float:
        now = time.monotonic()
        return now - next(iter(self._waiting[priority].values()), now)

    async def _spawn(self) -> Worker:
        worker = await Worker.spawn()
        try:
            await worker.submit(tasks.warm, (self._setup,))
        except BaseException:
            worker.kill()
            raise
        return worker

    async def _new_worker(self) -> Worker:
        if CAN_FORK and len(self._workers) > self._overrunning():
            with suppress(TimeoutError, WorkerFailed):
                return await self._fork()
        return await self._spawn()

    async def _fork(self) -> Worker:
        copy, channel = await Worker.connect()
        with channel:
            try:
                async with asyncio.timeout(FORK_WAIT_SECONDS):
                    parent = await self._acquire(Priority.FORK)
                copy.pid = await self._lend(parent, lambda: parent.fork(channel))
            except BaseException:
                copy.kill()
                raise
        return copy

    def _add(self, worker: Worker) -> None:
        self._workers.append(worker)
        worker.ended.add_done_callback(lambda _: self._note_exit(worker))
        self._release(worker)

    def _retire(self, worker: Worker) -> None:
        self._workers = [each for each in self._workers if each is not worker]
        self._idle = [each for each in self._idle if each is not worker]
        worker.kill()

    def _note_exit(self, worker: Worker) -> None:
        if worker in self._workers:
            log.error("a worker crashed or was stuck, and will be replaced", extra={"pid": worker.pid})
            self._metrics.worker_failures.inc()
            self._retire(worker)
            self._dispatch()

    async def _end_stuck_workers(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            limit = self._settings.job_seconds
            for worker in self._workers:
                if worker.busy_seconds > limit:
                    worker.kill(f"the work took over {limit:g} seconds")
            self._dispatch()  # An overrun frees a core for a spare.

    async def _keep_pool_full(self) -> None:
        while True:
            await asyncio.sleep(TICK_SECONDS)
            now = time.monotonic()
            spares = min(self._overrunning(), self.size) if now - self._last_live < SPARE_SECONDS else 0
            if spares := max(spares, self._fillers if self._crowded_by_calls else 0):
                self._spares_needed_at = now
            if len(self._workers) < self.size + spares:
                try:
                    self._add(await self._new_worker())
                except Exception:
                    log.exception("cannot start a worker")
                    await asyncio.sleep(RETRY_START_SECONDS)
            elif now - self._spares_needed_at > SPARE_SECONDS:
                self._retire_spare()

    def _retire_spare(self) -> None:
        """The youngest: any other may have forks, which would be left without a parent to reap them."""
        if len(self._workers) > self.size and self._workers[-1] in self._idle:
            self._retire(self._workers[-1])
