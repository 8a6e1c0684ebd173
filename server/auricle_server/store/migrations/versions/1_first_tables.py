"""Grammars, enrolments and jobs."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    serial = sa.BigInteger().with_variant(sa.Integer, "sqlite")
    op.create_table(
        "grammars",
        sa.Column("id", serial, primary_key=True),
        sa.Column("name", sa.Text, nullable=False, unique=True),
        *_required(created=sa.Double, content=sa.LargeBinary),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "enrolments",
        sa.Column("id", serial, primary_key=True),
        *_required(kind=sa.Text, speaker=sa.Text, version=sa.Text, language=sa.Text, recordings=sa.Integer),
        *_required(seconds=sa.Double, notes=sa.JSON, created=sa.Double, model=sa.LargeBinary, archive=sa.LargeBinary),
        sa.UniqueConstraint("kind", "speaker"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "jobs",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(speaker=sa.Text, append=sa.Boolean, attempt=sa.Integer, updated=sa.Double),
        *_required(progress=sa.Double, step=sa.Text),
        sa.Column("problem", sa.JSON),
        sa.Column("archive", sa.LargeBinary),
    )
    op.create_index("ix_enrolments_speaker", "enrolments", ["speaker"])
    op.create_index("ix_jobs_speaker", "jobs", ["speaker"])


def _required(**types: type[sa.types.TypeEngine]) -> list[sa.Column]:
    return [sa.Column(name, column_type, nullable=False) for name, column_type in types.items()]
