"""Real worker processes, given functions of the standard library."""

import asyncio
import os
import signal
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
import psutil
import pytest
import uvloop

from auricle_engine.audio.clip import Audio
from auricle_engine.audio.files import AudioFile, write_wav
from auricle_engine.errors import AudioError
from auricle_server.errors import Overloaded, WorkerFailed
from auricle_server.service.metrics import Metrics
from auricle_server.service.workers import pool as pool_module
from auricle_server.service.workers.context import decoded
from auricle_server.service.workers.pool import WorkerPool
from auricle_server.service.workers.tasks import Setup
from auricle_server.settings import Settings


@pytest.fixture(scope="module")
def loop():
    with asyncio.Runner(loop_factory=uvloop.new_event_loop) as runner:
        yield runner


def pool_of_two(cores):
    settings, metrics = Settings(workers=2, precompile=False), Metrics()
    with patch.object(pool_module, "usable_cores", return_value=cores):
        return WorkerPool(settings, Setup(None, 4, None, 1 << 20, 100), metrics, lambda _: None), settings, metrics


@pytest.fixture(scope="module")
def shared_pool(loop):
    pool, settings, metrics = pool_of_two(cores=4)
    loop.run(pool.start())
    yield pool, settings, metrics
    loop.run(pool.stop())


class Bench:
    def __init__(self, pool, settings, metrics, folder):
        self.pool, self.settings, self.metrics, self._folder = pool, settings, metrics, folder
        self._held = []

    async def hold(self, count=1, **how):
        """Occupies workers, each with reading a pipe until `release` closes it."""
        for _ in range(count):
            os.mkfifo(pipe := self._folder / f"pipe-{time.monotonic_ns()}")
            job = asyncio.create_task(self.pool.run(Path.read_bytes, pipe, **how))
            self._held.append((await asyncio.to_thread(pipe.open, "wb"), job))

    async def release(self, count=None):
        while self._held and count != 0:
            pipe, job = self._held.pop()
            pipe.close()
            await job
            count = count and count - 1

    async def queue(self, function, *arguments, **how):
        job = asyncio.create_task(self.pool.run(function, *arguments, **how))
        await asyncio.sleep(0)
        return job

    async def until(self, condition):
        async with asyncio.timeout(60):
            while not condition():  # noqa: ASYNC110
                await asyncio.sleep(0.02)

    def metric(self, name):
        return self.metrics.registry.get_sample_value(f"auricle_{name}")


@pytest.fixture
def run(loop, shared_pool, tmp_path):
    """Runs a scenario on the shared pool, and leaves the pool as it found it."""
    bench = Bench(*shared_pool, tmp_path)
    before = bench.settings.model_dump()
    yield lambda scenario: loop.run(scenario(bench))
    loop.run(bench.release())
    vars(bench.settings).update(before)
    loop.run(bench.until(lambda: bench.metric("workers") >= 2))


def test_every_worker_has_one_thread(run):
    async def scenario(bench):
        pids = await asyncio.gather(bench.pool.run(os.getpid), bench.pool.run(os.getpid))
        assert [psutil.Process(pid).num_threads() for pid in set(pids)] == [1, 1]

    run(scenario)


def test_faults_of_input_come_back_as_they_are_and_bugs_as_text(run):
    async def scenario(bench):
        with pytest.raises(AudioError, match="empty; send WAV"):
            await bench.pool.run(decoded, AudioFile(b""))
        with pytest.raises(RuntimeError, match="ZeroDivisionError"):
            await bench.pool.run(divmod, 1, 0)

    run(scenario)


def test_uploads_past_the_queue_are_refused_and_those_in_it_are_served(run):
    async def scenario(bench):
        bench.settings.max_queue = 1
        await bench.hold(2)
        waiting = []
        for number in range(2):
            bench.pool.admit()
            waiting.append(await bench.queue(str, number))
        with pytest.raises(Overloaded):
            bench.pool.admit()
        await bench.release()
        assert await asyncio.gather(*waiting) == ["0", "1"]
        bench.pool.admit()

    run(scenario)


def test_work_that_nobody_waits_for_is_dropped(run, tmp_path):
    async def scenario(bench):
        await bench.hold(2)
        (await bench.queue(os.mkdir, tmp_path / "done")).cancel()
        await bench.release()
        await bench.pool.run(os.getpid)

    run(scenario)
    assert not (tmp_path / "done").exists()


@pytest.mark.parametrize(
    ("job", "cause"), [((os._exit, 1), "crashed"), ((signal.raise_signal, signal.SIGSTOP), "took over 0.5 seconds")]
)
def test_a_crashed_or_stuck_worker_fails_one_request_and_is_replaced(run, job, cause):
    async def scenario(bench):
        failures, bench.settings.job_seconds = bench.metric("worker_failures_total"), 0.5
        with pytest.raises(WorkerFailed, match=cause):
            await bench.pool.run(*job)
        bench.settings.job_seconds = 60
        await bench.until(lambda: bench.metric("worker_failures_total") == failures + 1)
        await bench.until(lambda: bench.metric("workers") == 2)
        await bench.hold(2)

    run(scenario)


def test_a_pool_that_loses_every_worker_starts_afresh(run):
    async def scenario(bench):
        crashes = await asyncio.gather(*(bench.pool.run(os._exit, 1) for _ in range(2)), return_exceptions=True)
        assert [type(each) for each in crashes] == [WorkerFailed] * 2
        assert await bench.pool.run(abs, -1) == 1

    run(scenario)


def test_long_work_runs_aside_at_a_low_priority_and_ends_with_its_request(run):
    async def scenario(bench):
        await bench.hold(2, long=True)
        assert await bench.pool.run(os.nice, 0) < await bench.pool.run(os.nice, 0, long=True, live=True)
        await bench.release()
        pid = await bench.pool.run(os.getpid, long=True)
        await bench.until(lambda: not psutil.pid_exists(pid))

    run(scenario)


def test_long_audio_moves_itself_aside(run):
    async def scenario(bench):
        job = await bench.queue(decoded, AudioFile(write_wav(Audio(np.zeros(8000 * 40, np.float32), 8000))))
        while not (job.done() or bench.metric("long_jobs")):  # noqa: ASYNC110
            await asyncio.sleep(0)
        assert bench.metric("long_jobs") == 1
        assert (await job).duration == 40

    run(scenario)


def test_live_work_goes_before_uploads(run):
    async def scenario(bench):
        await bench.hold(2)
        upload, live = await bench.queue(time.monotonic), await bench.queue(time.monotonic, live=True)
        await bench.release(1)
        assert await live < await upload

    run(scenario)


def test_a_call_is_served_by_a_spare_when_every_worker_overruns(run):
    async def scenario(bench):
        bench.settings.max_live_delay_seconds = 0.05
        await bench.hold(2)
        call = await bench.queue(abs, -1, live=True)
        await bench.until(lambda: bench.pool.behind)
        assert await call == 1
        assert not bench.pool.behind

    run(scenario)


def test_it_is_the_spare_that_ends_and_not_its_parent(run):
    async def without_spares(bench):
        with patch.object(pool_module, "SPARE_SECONDS", 0):
            await bench.until(lambda: bench.metric("workers") == 2)
        return set(await asyncio.gather(bench.pool.run(os.getpid), bench.pool.run(os.getpid)))

    async def scenario(bench):
        before = await without_spares(bench)
        await bench.hold(1, live=True)
        await bench.until(lambda: bench.metric("workers") > 2)
        await bench.release()
        assert await without_spares(bench) == before

    run(scenario)


def test_a_crowd_of_calls_gets_spares_where_the_workers_have_every_core(loop, monkeypatch, tmp_path):
    monkeypatch.setattr(pool_module, "OVERRUN_SECONDS", 600)
    monkeypatch.setattr(pool_module, "CAN_FORK", False)  # Neither worker will be free to be forked.
    pool, settings, metrics = pool_of_two(cores=2)

    async def scenario(bench):
        await pool.start()
        try:
            await bench.hold(2, live=True)
            upload = await bench.queue(abs, -1)
            calls = [await bench.queue(abs, -1, live=True) for _ in range(4)]
            assert await asyncio.wait_for(asyncio.gather(*calls), 120) == [1] * 4
            assert not upload.done()
            await bench.release()
            assert await upload == 1
        finally:
            await pool.stop()

    loop.run(scenario(Bench(pool, settings, metrics, tmp_path)))


def test_dictation_runs_at_a_low_priority_and_leaves_the_workers_to_calls(run):
    async def scenario(bench):
        await bench.hold(2, dictation=True, live=True)
        await bench.hold(2, dictation=True)
        nicenesses = await asyncio.gather(*(bench.pool.run(os.nice, 0, live=True) for _ in range(2)))
        await bench.release()
        assert max(nicenesses) < await bench.pool.run(os.nice, 0, dictation=True)

    run(scenario)


def test_its_process_is_kept_unless_nobody_waits_for_its_work(run):
    async def scenario(bench):
        pid = await bench.pool.run(os.getpid, dictation=True)
        with pytest.raises(AudioError):
            await bench.pool.run(decoded, AudioFile(b""), dictation=True)
        assert await bench.pool.run(os.getpid, dictation=True) == pid
        (await bench.queue(signal.pause, dictation=True)).cancel()
        await bench.until(lambda: not psutil.pid_exists(pid))
        assert await bench.pool.run(os.getpid, dictation=True) != pid

    run(scenario)


def test_a_queue_is_crowded_sooner_by_calls_than_by_a_batch_of_uploads(run):
    async def scenario(bench):
        await bench.hold(2)
        waiting = [await bench.queue(os.getpid) for _ in range(4)]
        assert not bench.pool.crowded
        waiting += [await bench.queue(os.getpid, live=True) for _ in range(4)]
        assert bench.pool.crowded
        await bench.release()
        await asyncio.gather(*waiting)
        assert not bench.pool.crowded

    run(scenario)
