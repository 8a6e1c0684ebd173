"""The console: a page for trying grammars and enrolling speakers, which uses the same API as anybody."""
