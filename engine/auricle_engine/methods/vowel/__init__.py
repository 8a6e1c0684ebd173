"""The `vowel` method: commands said syllable by syllable, known by their vowels alone."""
