"""The progress bar, which is drawn only on a terminal."""

from collections import defaultdict
from collections.abc import Sequence

from tqdm import tqdm

LAYOUT = "{percentage:3.0f}%|{bar}| {desc} [{elapsed}<{remaining}]"


class Progress:
    """Work done, out of what each procedure is expected to take or has asked for, whichever is more."""

    def __init__(self, shown: bool, first: int, expected: Sequence[float], label: str) -> None:
        self._label, self._count, self._ended = label, len(expected), 0
        self._left: dict[int, float] = defaultdict(float, enumerate(expected, first))
        self._bar = tqdm(
            total=sum(expected) + 1e-3, disable=None if shown else True, leave=False, bar_format=LAYOUT, desc=self._text
        )

    @property
    def _text(self) -> str:
        return f"{self._ended}/{self._count} {self._label}".strip() if self._count > 1 else self._label

    def asked(self, index: int, work: float) -> None:
        """A procedure waits for this much work."""
        more = max(work - self._left[index], 0)
        self._left[index] += more
        self._bar.total += more

    def worked(self, index: int, work: float) -> None:
        """Some of it is done."""
        step = min(work, self._left[index])
        self._left[index] -= step
        self._bar.update(step * (1 - 1e-9))  # rounding must not take it past its total

    def ended(self, index: int) -> None:
        """A procedure has returned or failed."""
        self._ended += 1
        self._bar.set_description_str(self._text, refresh=False)
        self.worked(index, self._left[index])

    def close(self) -> None:
        """Wipe the bar."""
        self._bar.close()
