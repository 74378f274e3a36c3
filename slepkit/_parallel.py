"""Run independent orders here or on an executor, with or without a progress bar."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import ExitStack
from typing import TypeVar

from . import _checks

Result = TypeVar("Result")


def map_orders(
    solve: Callable[[int, int], Result],
    counts: dict[int, int],
    executor: Executor | None,
    progress: bool,
) -> dict[int, Result]:
    """Return ``solve(order, count)`` by order. An interrupt cancels what has not started."""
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
        futures: dict[int, Future[Result]] = {}
        cleanup.callback(lambda: [future.cancel() for future in reversed(futures.values())])
        if executor is not None:
            for order, count in counts.items():
                futures[order] = executor.submit(solve, order, count)
        results = {}
        for order, count in counts.items():
            results[order] = futures[order].result() if futures else solve(order, count)
            if bar is not None:
                bar.update()
        return results
