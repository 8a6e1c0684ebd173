"""The word network: a grammar as the methods search it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

# The word that stands for SRGS's GARBAGE: any stretch of speech.
GARBAGE = "<garbage>"


@dataclass(frozen=True, eq=False)
class WordNetwork:
    """A weighted automaton over words, with no empty arcs and no dead ends. State 0 is the start.

    The arcs that leave state `s` are `first_arc[s]` up to `first_arc[s + 1]`. Arc `a` says `words[arc_word[a]]` and
    goes to `arc_target[a]`. Weights are natural logarithms, 0 for the likeliest choice, so that a grammar without
    weights has none; `final_weight` is -inf where no sentence ends. Indices are int32 and weights float32.

    A word is as the author wrote it, and may hold spaces where its parts are only spoken together ("no. 5").
    `pronunciations` maps a word in lower case to the author's own ways of saying it.
    """

    words: tuple[str, ...]
    first_arc: np.ndarray
    arc_word: np.ndarray
    arc_target: np.ndarray
    arc_weight: np.ndarray
    final_weight: np.ndarray
    pronunciations: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
