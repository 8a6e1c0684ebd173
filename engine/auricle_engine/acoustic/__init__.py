"""Samples in, phoneme scores out."""
