"""Measures a grammar on transcribed recordings, for `auricle evaluate`."""
