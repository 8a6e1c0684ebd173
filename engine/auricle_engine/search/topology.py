"""How units of sound are made of states."""

from dataclasses import dataclass

import numpy as np

NO_STATE = -1


@dataclass(frozen=True, eq=False)
class Topology:
    """Left-to-right unit models. A state lasts a frame or more, and reads one column of a matrix of frame scores.

    `columns[u]` lists the columns of unit `u`'s states, filled out with `NO_STATE`. A last state that reads the
    `pause` column may be skipped, except on the way into a unit that begins as this one does: that is CTC's rule for
    repeats, and an HMM's optional pause after a word. A pause may also come before the first word.
    """

    columns: np.ndarray
    pause: int

    @classmethod
    def ctc(cls, units: int) -> "Topology":
        """Unit `u` reads column `u`, and column 0 is the blank."""
        return cls(np.array([[unit, 0] for unit in range(units)], np.int32), 0)

    def with_unit(self, *columns: int) -> "Topology":
        """The same units, and one more."""
        row = [*columns] + [NO_STATE] * (self.columns.shape[1] - len(columns))
        return Topology(np.vstack([self.columns, np.array(row, np.int32)]), self.pause)
