"""The progress bar, which is drawn only on a terminal.

A search cannot know its work in advance. So the bar only ever covers a share of what is left of it, and when more work
turns up, it slows down and does not fall back.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass

from tqdm import tqdm

LAYOUT = "{percentage:3.0f}%|{bar}| {desc}"
NEARLY_ALL = 0.99  # the most that is shown, since the bar is wiped at the end
RESERVE = 0.02  # of the work so far: what is taken to be left when all that was expected is done
TRUSTED_AFTER = 3  # finished procedures, whose work then corrects what is expected of the others


@dataclass
class _Account:
    """The work of one procedure that has started."""

    expected: float
    asked: float = 0.0
    done: float = 0.0

    @property
    def left(self) -> float:
        return max(self.expected, self.asked) - self.done


class Progress:
    """The share of a session's work that is done, and the time that is left."""

    def __init__(self, shown: bool) -> None:
        self.share = 0.0
        self._bar = tqdm(total=1.0, disable=None if shown else True, leave=False, bar_format=LAYOUT, miniters=0)
        self._began = time.monotonic()
        self._done = 0.0
        self._timed_from: tuple[float, float] | None = None  # the time, and the work done, when the first chunk ended
        self._foreseen = 0.0  # the work that the session should have done at its end
        self.begin_run(0, (), "")

    def expect(self, work: float) -> None:
        """Note that about this much work is left, in all the runs to come."""
        self._foreseen = self._done + work

    def begin_run(self, first: int, expected: Sequence[float], label: str) -> None:
        """Start on procedures that are numbered from `first`, and should each take so much work."""
        self._label = label
        self._count = len(expected)
        self._ended = 0
        self._waiting = dict(enumerate(expected, first))
        self._waiting_work = float(sum(expected))
        self._open: dict[int, _Account] = {}
        self._finished = _Account(0.0)  # the sums over those that have ended

    def asked(self, index: int, work: float, kept: float = 0.0) -> None:
        """Note that a procedure waits for more work, of which a checkpoint has `kept` some."""
        account = self._account(index)
        account.asked += work
        if kept:
            self._skip(kept)
            account.done += kept

    def worked(self, index: int, work: float) -> None:
        """Note that a chunk has ended."""
        self._advance(work)
        self._account(index).done += work
        self._done += work
        self._timed_from = self._timed_from or (time.monotonic(), self._done)
        self._draw()

    def ended(self, index: int) -> None:
        """Note that a procedure has returned or failed, or was found in a checkpoint."""
        account = self._account(index)
        if account.asked:
            self._finished.expected += account.expected
            self._finished.done += account.done
        else:
            self._skip(account.expected)
        del self._open[index]
        self._ended += 1
        self._draw()

    def work_of(self, index: int) -> float:
        """Return what a procedure that has not started is expected to take."""
        return self._waiting.get(index, 0.0) * self._correction

    def seconds_left(self) -> float | None:
        """Return the time to the end at the speed so far, once there is one. Start-up and compiling do not count."""
        if self._timed_from is None or self._done <= self._timed_from[1]:
            return None
        since, done_then = self._timed_from
        return self._left() * (time.monotonic() - since) / (self._done - done_then)

    def close(self) -> None:
        """Wipe the bar."""
        self._bar.close()

    def _account(self, index: int) -> _Account:
        if index not in self._open:
            expected = self._waiting.pop(index, 0.0)
            self._waiting_work -= expected
            self._open[index] = _Account(expected)
        return self._open[index]

    @property
    def _correction(self) -> float:
        if self._ended < TRUSTED_AFTER or not self._finished.expected:
            return 1.0
        return self._finished.done / self._finished.expected

    def _left(self) -> float:
        in_this_run = sum(each.left for each in self._open.values()) + self._correction * self._waiting_work
        return max(in_this_run, self._foreseen - self._done, RESERVE * self._done)

    def _advance(self, work: float) -> None:
        if work > 0:
            self.share += (1 - self.share) * work / max(self._left(), work + RESERVE * self._done)

    def _skip(self, work: float) -> None:
        """Count work that took no time."""
        self._advance(work)
        self._foreseen -= work

    def _draw(self) -> None:
        if self._bar.disable:
            return
        count = f"{self._ended}/{self._count} " if self._count > 1 else ""
        times = tqdm.format_interval(time.monotonic() - self._began)
        if (left := self.seconds_left()) is not None:
            times += f", about {tqdm.format_interval(left)} left"
        self._bar.set_description_str(f"{count}{self._label} [{times}]", refresh=False)
        self._bar.update(min(self.share, NEARLY_ALL) - self._bar.n)
