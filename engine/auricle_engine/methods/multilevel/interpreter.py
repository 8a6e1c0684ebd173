"""Level 3, the interpreter: which word sequences are sentences of the grammar. Their meanings come from its tags."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from auricle_engine.grammar.network import WordNetwork


class Interpreter:
    """An index of a network's arcs by state and word, since a state may have a hundred thousand of them."""

    def __init__(self, network: WordNetwork) -> None:
        self._words = len(network.words)
        keys = network.arc_sources().astype(np.int64) * self._words + network.arc_word
        order = np.argsort(keys, kind="stable")
        self._keys, self._targets, self._weights = keys[order], network.arc_target[order], network.arc_weight[order]
        self._final_weight = network.final_weight

    def weights(self, sequences: Iterable[Sequence[int]]) -> Iterator[float]:
        """The grammar's weight for each sequence of word numbers, or -inf if it is no sentence."""
        steps: dict[tuple[int, int], list[tuple[int, float]]] = {}
        for words in sequences:
            reached = {0: 0.0}
            for word in words:
                before, reached = reached, {}
                for state, so_far in before.items():
                    if (state, word) not in steps:
                        steps[state, word] = self._arcs(state, word)
                    for target, weight in steps[state, word]:
                        reached[target] = max(reached.get(target, -np.inf), so_far + weight)
            yield max((so_far + self._final_weight.item(state) for state, so_far in reached.items()), default=-np.inf)

    def _arcs(self, state: int, word: int) -> list[tuple[int, float]]:
        key = state * self._words + word
        arcs = slice(*self._keys.searchsorted((key, key + 1)))
        return list(zip(self._targets[arcs].tolist(), self._weights[arcs].tolist(), strict=True))
