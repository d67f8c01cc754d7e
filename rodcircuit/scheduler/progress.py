"""The progress bar, which is drawn only on a terminal.

A search cannot know its work in advance. So each step of the bar covers a fraction of what is left of it. When more
work turns up, the bar slows down and does not fall back.
"""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from tqdm import tqdm

LAYOUT = "{percentage:3.0f}%|{bar}| {desc}"
NEARLY_ALL = 0.99  # the most that is shown, since the bar is wiped at the end
RESERVE = 0.02  # of the work so far: what is taken to be left when all that was expected is done
TRUSTED_AFTER = 3  # finished procedures, whose work then corrects what is expected of the others


@dataclass
class _Work:
    """The work of one procedure that has started."""

    expected: float
    asked: float = 0.0
    done: float = 0.0

    @property
    def left(self) -> float:
        return max(self.expected, self.asked) - self.done


class _Moment(NamedTuple):
    """A time on the monotonic clock, and the work that was done by then."""

    time: float
    work_done: float


class Progress:
    """The fraction of a session's work that is done, and the time that is left."""

    def __init__(self, shown: bool) -> None:
        self.share = 0.0
        self._bar = tqdm(total=1.0, disable=None if shown else True, leave=False, bar_format=LAYOUT, miniters=0)
        self._began = time.monotonic()
        self._done = 0.0
        self._first_chunk: _Moment | None = None  # when it ended
        self._expected_total = 0.0  # the work that the session should have done at its end
        self.begin_run(0, (), "")

    def expect(self, work: float) -> None:
        """Note that about this much work is left, in all the runs to come."""
        self._expected_total = self._done + work

    def begin_run(self, first: int, expected: Sequence[float], label: str) -> None:
        """Start on procedures that are numbered from `first`, and should each take so much work."""
        self._label = label
        self._count = len(expected)
        self._ended = 0
        self._waiting = dict(enumerate(expected, first))
        self._waiting_work = float(sum(expected))
        self._open: dict[int, _Work] = {}
        self._finished = _Work(0.0)  # the sums over those that have ended

    def asked(self, index: int, work: float, kept: float = 0.0) -> None:
        """Note that a procedure waits for more work, of which a checkpoint has `kept` some."""
        procedure = self._work_on(index)
        procedure.asked += work
        if kept:
            self._skip(kept)
            procedure.done += kept

    def worked(self, index: int, work: float) -> None:
        """Note that a chunk has ended."""
        self._advance(work)
        self._work_on(index).done += work
        self._done += work
        self._first_chunk = self._first_chunk or _Moment(time.monotonic(), self._done)
        self._draw()

    def ended(self, index: int) -> None:
        """Note that a procedure has returned or failed, or was found in a checkpoint."""
        procedure = self._work_on(index)
        if procedure.asked:
            self._finished.expected += procedure.expected
            self._finished.done += procedure.done
        else:
            self._skip(procedure.expected)
        del self._open[index]
        self._ended += 1
        self._draw()

    def work_of(self, index: int) -> float:
        """Return what a procedure that has not started is expected to take."""
        return self._waiting.get(index, 0.0) * self._correction

    def seconds_left(self) -> float | None:
        """Return the time to the end at the speed so far, once there is one. Start-up and compiling do not count."""
        start = self._first_chunk
        if start is None or self._done <= start.work_done:
            return None
        return self._left() * (time.monotonic() - start.time) / (self._done - start.work_done)

    def close(self) -> None:
        """Wipe the bar."""
        self._bar.close()

    def _work_on(self, index: int) -> _Work:
        """Return the record of a procedure's work, which is opened the first time that it is asked for."""
        if index not in self._open:
            expected = self._waiting.pop(index, 0.0)
            self._waiting_work -= expected
            self._open[index] = _Work(expected)
        return self._open[index]

    @property
    def _correction(self) -> float:
        """The ratio of the work that finished procedures took to what was expected of them."""
        if self._ended < TRUSTED_AFTER or not self._finished.expected:
            return 1.0
        return self._finished.done / self._finished.expected

    def _left(self) -> float:
        """Return the work that is thought to be left."""
        in_this_run = sum(each.left for each in self._open.values()) + self._correction * self._waiting_work
        return max(in_this_run, self._expected_total - self._done, RESERVE * self._done)

    def _advance(self, work: float) -> None:
        """Move the bar across as much of its remainder as this work is of what was left."""
        if work > 0:
            self.share += (1 - self.share) * work / max(self._left(), work + RESERVE * self._done)

    def _skip(self, work: float) -> None:
        """Count work that took no time."""
        self._advance(work)
        self._expected_total -= work

    def _draw(self) -> None:
        if self._bar.disable:
            return
        count = f"{self._ended}/{self._count} " if self._count > 1 else ""
        times = tqdm.format_interval(time.monotonic() - self._began)
        if (left := self.seconds_left()) is not None:
            times += f", about {tqdm.format_interval(left)} left"
        self._bar.set_description_str(f"{count}{self._label} [{times}]", refresh=False)
        self._bar.update(min(self.share, NEARLY_ALL) - self._bar.n)
