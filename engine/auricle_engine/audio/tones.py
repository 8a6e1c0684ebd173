"""Key presses as in-band DTMF tones (ITU-T Q.23)."""

from functools import cache

import numpy as np

ROWS = (697, 770, 852, 941)
COLUMNS = (1209, 1336, 1477, 1633)
KEYPAD = "123A456B789C*0#D"

# At this length each row frequency falls near a null of its neighbours' filters.
WINDOW_SECONDS = 0.0128
MIN_POWER = 10 ** (-45 / 10)
MIN_SHARE = 0.75
MAX_TWIST = 10 ** (10 / 10)
FRAMES_TO_PRESS = 3
FRAMES_TO_RELEASE = 3


@cache
def _filters(rate: int) -> np.ndarray:
    """Cosines, then sines, scaled so that a tone's two squared outputs add up to its power."""
    length = round(WINDOW_SECONDS * rate)
    phase = 2 * np.pi * np.outer(np.arange(length), ROWS + COLUMNS) / rate
    return (np.hstack([np.cos(phase), np.sin(phase)]) * np.sqrt(2) / length).astype(np.float32)


def keys_in(frames: np.ndarray, rate: int) -> list[str | None]:
    """The key that sounds at the end of each frame (a row of samples), if one does."""
    filters = _filters(rate)
    ends = frames[:, -len(filters) :]
    total = np.vecdot(ends, ends) / len(filters)
    parts = np.square(ends @ filters)
    powers = (parts[:, :8] + parts[:, 8:]).reshape(-1, 2, 4)
    keys: list[str | None] = [None] * len(frames)
    strongest = powers.max(2)
    for index in (strongest[:, 0] + strongest[:, 1] > MIN_SHARE * total).nonzero()[0].tolist():
        weaker, stronger = sorted(strongest[index].tolist())
        if weaker > MIN_POWER and stronger < MAX_TWIST * weaker:
            row, column = powers[index].argmax(1)
            keys[index] = KEYPAD[4 * row + column]
    return keys


class KeyDebouncer:
    """Turns the keys of successive 10 ms frames into presses: 40 ms of tone is one, and a 10 ms break is not two."""

    def __init__(self) -> None:
        self.held: str | None = None
        self._candidate: str | None = None
        self._run = 0
        self._missed = 0
        # Whether frames with no key can be left out.
        self.at_rest = True

    def step(self, key: str | None) -> str | None:
        """The key, in the frame at which it counts as pressed."""
        self._run = self._run + 1 if key == self._candidate else 1
        self._candidate = key
        self._missed = 0 if key == self.held else self._missed + 1
        if self._missed >= FRAMES_TO_RELEASE:
            self.held = None
        self.at_rest = key is None and self.held is None
        if key is None or key == self.held or self._run < FRAMES_TO_PRESS:
            return None
        self.held, self._missed = key, 0
        return key
