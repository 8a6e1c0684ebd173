"""Speakers, named grammars and jobs, in SQLite or PostgreSQL."""
