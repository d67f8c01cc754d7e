"""Catching the warnings of one piece of work, while others run beside it on other threads.

`warnings.catch_warnings` acts on the whole process, so it cannot tell which work a warning came from. Here a context
variable says where the warnings of the work under way belong. All other warnings go their usual way.
"""

import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

CATEGORIES = (UserWarning, RuntimeWarning)  # those that concern a result, unlike one library's deprecations of another


class Caught(NamedTuple):
    """A warning as plain data, which a checkpoint can keep and a cluster can send."""

    category: str  # the class's module and name
    text: str

    @classmethod
    def of(cls, category: type[Warning], text: object) -> "Caught":
        """Return the plain data for a warning of this category and text."""
        return cls(f"{category.__module__}.{category.__name__}", str(text))

    def warn(self, stacklevel: int = 1) -> None:
        """Give the warning again. If its class is unknown in this process, it is a plain UserWarning."""
        module, _, name = self.category.rpartition(".")
        category = getattr(sys.modules.get(module), name, None)
        if not (isinstance(category, type) and issubclass(category, Warning)):
            category = UserWarning
        warnings.warn(self.text, category, stacklevel=stacklevel + 1)


_DESTINATION: ContextVar[list[Caught] | None] = ContextVar("where warnings are caught", default=None)


def is_catching() -> bool:
    """Return whether a warning that is given now would be caught."""
    return _DESTINATION.get() is not None


def catch_into(caught: list[Caught]) -> None:
    """From now on in this context, put each new warning in `caught`. It takes effect within `routing`."""
    _DESTINATION.set(caught)


@contextmanager
def catching() -> Iterator[list[Caught]]:
    """Yield a list that collects each different warning of the block, so that the user does not see it."""
    caught: list[Caught] = []
    with routing():
        token = _DESTINATION.set(caught)
        try:
            yield caught
        finally:
            _DESTINATION.reset(token)


class _Router:
    """Keeps our warning filters and our `showwarning` in place for as long as any thread needs them."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._undo = ExitStack()
        self._usual_show = warnings.showwarning

    @contextmanager
    def in_place(self) -> Iterator[None]:
        """Route warnings within the block. The last thread to leave puts the usual filters back."""
        with self._lock:
            if self._users == 0:
                self._install()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._users == 0:
                    self._undo.close()

    def _install(self) -> None:
        self._undo.enter_context(warnings.catch_warnings())
        self._usual_show = warnings.showwarning
        warnings.showwarning = self._show
        filters: Any = warnings.filters
        filters[:0] = [("always", self, category, None, 0) for category in CATEGORIES]

    def match(self, text: str) -> bool:
        """Stand in for a filter's pattern, so that the filter acts only on warnings that are being caught."""
        return is_catching()

    def _show(self, message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        """Collect the warning if this context catches them, and otherwise show it as usual."""
        caught = _DESTINATION.get()
        if caught is None or not issubclass(category, CATEGORIES):
            self._usual_show(message, category, *where, **more)
        elif issubclass(category, DeprecationWarning):  # pyparsing's, about Brian2, are a UserWarning too
            return
        elif Caught.of(category, message) not in caught:
            caught.append(Caught.of(category, message))


routing = _Router().in_place
