"""A time limit that holds: the work runs in a child process, which is killed when time is up."""

import multiprocessing
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, TypeVar

T = TypeVar("T")


def _work(pipe: Connection, seconds: float, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    if hasattr(signal, "alarm"):
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.alarm(int(seconds) + 2)  # ends the child even if its parent was killed
    try:
        pipe.send((True, function(*arguments)))
    except Exception as error:
        pipe.send((False, error))


def within(seconds: float, function: Callable[..., T], *arguments: Any) -> T:
    """`function(*arguments)`, or TimeoutError."""
    forks = "fork" in multiprocessing.get_all_start_methods()
    context: Any = multiprocessing.get_context("fork" if forks else "spawn")
    ours, theirs = context.Pipe(duplex=False)
    child = context.Process(target=_work, args=(theirs, seconds, function, arguments))
    child.start()
    theirs.close()
    try:
        if not ours.poll(seconds):
            raise TimeoutError
        succeeded, value = ours.recv()
    except EOFError:
        raise TimeoutError from None
    finally:
        child.kill()
        child.join()
        ours.close()
    if not succeeded:
        raise value
    return value
