"""English: CMUdict's words and phonemes, a trained model for other words, and rules for numbers and signs."""
