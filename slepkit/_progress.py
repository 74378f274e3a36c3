"""Show the progress of long work."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from ._input import checks

Advance = Callable[[int], object]

_PATIENCE = 2.0  # seconds before a bar appears unasked


def _watched() -> bool:
    """Say whether tqdm is there, and a terminal or a notebook to show it in."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    shown = hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())
    return shown and find_spec("tqdm") is not None


@contextmanager
def progress_bar(progress: bool | None, total: int | None, unit: str) -> Iterator[Advance]:
    """Give a function to call with each amount done. With None, only long work gets a bar."""
    start, done = time.monotonic(), 0
    bar: Any = None

    def advance(amount: int) -> None:
        nonlocal bar, done
        done += amount
        if bar is not None:
            bar.update(amount)
        elif progress or (progress is None and time.monotonic() - start > _PATIENCE and _watched()):
            tqdm = checks.optional("tqdm", "progress").tqdm
            bar = tqdm(total=total, initial=done, unit=unit, leave=bool(progress))

    try:
        advance(0)
        yield advance
    finally:
        if bar is not None:
            bar.close()
