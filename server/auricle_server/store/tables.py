"""The schema as it stands after the last migration. Times are seconds since 1970."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Double, Integer, LargeBinary, MetaData, Table, Text
from sqlalchemy import UniqueConstraint as Unique

REVISION = "1"
metadata = MetaData()

# A row's content never changes and its id is never used again, so any node may cache content by id.
_ID = BigInteger().with_variant(Integer, "sqlite")

grammars = Table(
    "grammars",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("name", Text, nullable=False, unique=True),
    Column("created", Double, nullable=False),
    Column("content", LargeBinary, nullable=False),
    sqlite_autoincrement=True,
)

# `model` was made by the enroller of `kind` at `version`, from the recordings in `archive`.
enrolments = Table(
    "enrolments",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("speaker", Text, nullable=False, index=True),
    Column("version", Text, nullable=False),
    Column("language", Text, nullable=False),
    Column("recordings", Integer, nullable=False),
    Column("seconds", Double, nullable=False),
    Column("notes", JSON, nullable=False),
    Column("created", Double, nullable=False),
    Column("model", LargeBinary, nullable=False),
    Column("archive", LargeBinary, nullable=False),
    Unique("kind", "speaker"),
    sqlite_autoincrement=True,
)

# A job is running while it has an `archive`. Whoever made its latest attempt keeps `updated` fresh.
jobs = Table(
    "jobs",
    metadata,
    Column("id", Text, primary_key=True),
    Column("speaker", Text, nullable=False, index=True),
    Column("append", Boolean, nullable=False),
    Column("attempt", Integer, nullable=False),
    Column("updated", Double, nullable=False),
    Column("progress", Double, nullable=False),
    Column("step", Text, nullable=False),
    Column("problem", JSON(none_as_null=True)),
    Column("archive", LargeBinary),
)
