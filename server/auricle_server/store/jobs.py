"""Queries on enrolments under way. A job is stored before it is acknowledged, so that any node can finish it."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, Connection, select

from auricle_server.store import enrolments
from auricle_server.store.tables import jobs

KEPT_SECONDS = 86400
_running = jobs.c.archive.is_not(None)


@dataclass(frozen=True)
class Job:
    id: str
    speaker: str
    append: bool
    archive: bytes
    attempt: int = 1


@dataclass(frozen=True)
class JobState:
    speaker: str
    running: bool
    progress: float
    step: str
    problem: dict[str, Any] | None


class Lost(Exception):
    """The speaker was deleted, or another node has taken the job over."""


def add(connection: Connection, job: Job) -> None:
    connection.execute(jobs.delete().where(~_running, jobs.c.updated < time.time() - KEPT_SECONDS))
    connection.execute(jobs.insert().values(**vars(job), updated=time.time(), progress=0, step="waiting"))


def state(connection: Connection, job_id: str) -> JobState | None:
    query = select(jobs.c.speaker, _running, jobs.c.progress, jobs.c.step, jobs.c.problem).where(jobs.c.id == job_id)
    row = connection.execute(query).first()
    return JobState(*row) if row else None


def report(connection: Connection, job: Job, progress: float, step: str) -> None:
    _update(connection, job, progress=progress, step=step)


def finish(connection: Connection, job: Job, made: Sequence[enrolments.Enrolment]) -> None:
    _update(connection, job, archive=None, progress=1, step="done")
    for enrolment in made:
        enrolments.put(connection, job.speaker, enrolment)


def fail(connection: Connection, job: Job, problem: dict[str, Any]) -> None:
    _update(connection, job, archive=None, problem=problem, step="failed")


def remove(connection: Connection, ids: Sequence[str]) -> None:
    connection.execute(jobs.delete().where(jobs.c.id.in_(ids)))


def any_abandoned(connection: Connection, seconds: float) -> bool:
    return connection.scalar(select(jobs.c.id).where(_abandoned(seconds)).limit(1)) is not None


def take_abandoned(connection: Connection, seconds: float) -> Job | None:
    """Takes over the oldest job that nobody has reported on for so long."""
    row = connection.execute(select(jobs).where(_abandoned(seconds)).order_by(jobs.c.updated).limit(1)).first()
    if row is None:
        return None
    connection.execute(jobs.update().where(jobs.c.id == row.id).values(attempt=row.attempt + 1, updated=time.time()))
    return Job(row.id, row.speaker, row.append, row.archive, row.attempt + 1)


def _abandoned(seconds: float) -> ColumnElement[bool]:
    return _running & (jobs.c.updated < time.time() - seconds)


def _update(connection: Connection, job: Job, **values: Any) -> None:
    ours = jobs.update().where(jobs.c.id == job.id, jobs.c.attempt == job.attempt, _running)
    if not connection.execute(ours.values(updated=time.time(), **values)).rowcount:
        raise Lost
