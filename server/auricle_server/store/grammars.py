"""Queries on named grammars."""

import time
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, func, select

from auricle_engine.caches import RecentCache
from auricle_server.store.tables import grammars


def put(connection: Connection, name: str, content: bytes) -> bool:
    """Returns whether the name is new."""
    existed = delete(connection, name)
    connection.execute(grammars.insert().values(name=name, content=content, created=time.time()))
    return not existed


def delete(connection: Connection, name: str) -> bool:
    return connection.execute(grammars.delete().where(grammars.c.name == name)).rowcount > 0


def get(connection: Connection, name: str, cache: RecentCache[bytes]) -> bytes | None:
    named = grammars.c.name == name
    if (row_id := connection.scalar(select(grammars.c.id).where(named))) is None:
        return None
    if (content := cache.get((grammars.name, row_id))) is not None:
        return content
    if (row := connection.execute(select(grammars.c.id, grammars.c.content).where(named)).first()) is None:
        return None
    cache.put((grammars.name, row.id), row.content, len(row.content))
    return row.content


def listing(connection: Connection) -> list[dict[str, Any]]:
    rows = connection.execute(select(grammars.c.name, func.length(grammars.c.content), grammars.c.created))
    return [
        {"name": name, "bytes": size, "created": datetime.fromtimestamp(created, UTC)}
        for name, size, created in sorted(map(tuple, rows))
    ]
