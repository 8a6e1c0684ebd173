"""The multi-level recognizer: the N best phoneme sequences, then the N2 best word sequences, then the grammar."""
