"""From a parse to its meaning: the tag formats, and the process that runs their scripts."""
