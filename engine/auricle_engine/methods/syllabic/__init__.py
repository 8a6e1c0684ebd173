"""Segment-syllabic synthesis: words are put together from the syllables of a speaker's recordings."""

from auricle_engine.methods.syllabic.enrolment import SyllableEnroller
from auricle_engine.methods.syllabic.method import SyllabicMethod

__all__ = ["SyllabicMethod", "SyllableEnroller"]
