"""Choosing which of a file's variables to load, from the memory that each would take."""

import re
from collections.abc import Mapping

from ..contents import check_unpacked, listed, warn

# What NumPy and Python take for each cell or field, besides its numbers. Counting it also bounds the time.
ELEMENT_BYTES = 1024


def names_to_load(path: str, memory: Mapping[str, float], variable: str | None, limit: int) -> list[str]:
    """Return every name if all of the variables fit within `limit` bytes, or else `variable` and the smallest others.

    The small ones are kept because they may hold its times or its unit.
    """
    total = sum(memory.values())
    if total <= limit:
        return list(memory)
    wanted = variable or ""
    if wanted not in memory:
        wanted = re.split(r"[.({]", wanted)[0]
    if variable is None or wanted not in memory:
        fitting = [name for name, size in memory.items() if size <= limit]
        if fitting:
            check_unpacked(path, total, limit, f"Name a smaller part with --variable: {listed(fitting)}")
        check_unpacked(path, total, limit)
    check_unpacked(f"{path}, {wanted}", memory[wanted], limit)
    spare_bytes = min(limit - memory[wanted], limit / 16)
    kept = {wanted}
    for name in sorted(memory.keys() - kept, key=lambda each: (memory[each], each)):
        spare_bytes -= memory[name]
        if spare_bytes >= 0:
            kept.add(name)
    left_out = [name for name in memory if name not in kept]
    warn(path, f"{listed(left_out)} would take too much memory beside {wanted}, so no times are looked for there.")
    return [name for name in memory if name in kept]
