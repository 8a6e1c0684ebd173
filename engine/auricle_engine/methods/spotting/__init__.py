"""Word spotting by sliding analysis: a speaker's own examples, found wherever they are said."""
