"""Let other threads read and write while this one solves. Arrow releases the GIL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from itertools import repeat
from typing import TypeVar

from ...engine.threads import thread_count

MOST_THREADS = 8  # each holds a chunk in memory
Work = TypeVar("Work")
Done = TypeVar("Done")


def mapped(
    function: Callable[[Work], Done], items: Iterable[Work], most_threads: int = MOST_THREADS
) -> Iterator[Done]:
    """Like `map`, with a few items done ahead, in the caller's context."""
    if thread_count() == 1:
        yield from map(function, items)
        return
    count, pending = min(thread_count(), most_threads), deque[Future[Done]]()
    pool = ThreadPoolExecutor(count)
    try:
        for item in items:
            pending.append(pool.submit(copy_context().run, function, item))
            if len(pending) > count + 1:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def ahead(items: Iterator[Done]) -> Iterator[Done]:
    """The same items, which another thread prepares."""
    for item in mapped(lambda source: next(source, None), repeat(items), most_threads=1):
        if item is None:
            return
        yield item
