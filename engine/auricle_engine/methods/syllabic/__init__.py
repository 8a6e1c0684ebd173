"""Segment-syllabic synthesis: words are put together from the syllables of a speaker's recordings."""
