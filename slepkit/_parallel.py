"""Run independent orders here or on an executor, with or without a progress bar."""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from typing import TypeVar

from . import _checks

Result = TypeVar("Result")


def map_orders(
    solve: Callable[[int, int], Result],
    counts: Sequence[tuple[int, int]],
    executor: Executor | None,
    progress: bool,
) -> list[Result]:
    """Return ``solve(order, count)`` for each pair. An interrupt cancels what has not started."""
    if executor is not None and not isinstance(executor, Executor):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}; "
            "for Dask, pass client.get_executor()"
        )
    with ExitStack() as cleanup:
        bar = None
        if progress:
            tqdm = _checks.optional("tqdm", "progress").tqdm
            bar = cleanup.enter_context(tqdm(total=len(counts), unit="order"))
        futures: list[Future[Result]] = []
        cleanup.callback(lambda: [future.cancel() for future in reversed(futures)])
        if executor is not None:
            for job in counts:
                futures.append(executor.submit(solve, *job))
        results = []
        for number, job in enumerate(counts):
            results.append(futures[number].result() if futures else solve(*job))
            if bar is not None:
                bar.update()
        return results
