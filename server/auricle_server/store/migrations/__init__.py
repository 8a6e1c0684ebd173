"""Alembic migrations. After adding one, raise `tables.REVISION`."""
