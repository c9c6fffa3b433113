"""An object that does as it is asked, one call after another: in this process, or in a child of it."""

import gc
import logging
import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from logging.handlers import QueueHandler
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any, Concatenate, Generic, ParamSpec, TypeVar, cast

from streams.errors import CreditstreamError

_FEWER = "try fewer with --processes"

G = TypeVar("G")
T = TypeVar("T")
P = ParamSpec("P")

PendingResult = Callable[[], T]
"""Waits for the result. A host's answers are claimed in the order in which they were asked for."""


class InProcess(Generic[G]):
    def __init__(self, make: Callable[[], G]) -> None:
        self._guest = make()

    def ask(self, method: Callable[Concatenate[G, P], T], *args: P.args, **kwargs: P.kwargs) -> PendingResult[T]:
        return partial(method, self._guest, *args, **kwargs)

    def close(self) -> None:
        pass


class ChildProcess(Generic[G]):
    """Not a ProcessPoolExecutor, whose workers cannot be stopped at their work, and outlive a parent that is killed."""

    def __init__(self, make: Callable[[], G]) -> None:
        context = multiprocessing.get_context("spawn")  # the same everywhere, and safe beside threads
        try:
            self._pipe, theirs = context.Pipe()
            self._process = context.Process(target=_serve, args=(theirs, make, gc.get_threshold()), daemon=True)
            with theirs, _deaf_to_interrupts():
                self._process.start()
        except OSError as error:
            raise CreditstreamError(f"a scoring process could not start: {error.strerror}; {_FEWER}") from None
        self._courier = ThreadPoolExecutor(1)

    def ask(self, method: Callable[Concatenate[G, P], T], *args: P.args, **kwargs: P.kwargs) -> PendingResult[T]:
        reply = self._courier.submit(self._exchange, (method, args, kwargs))

        def answer() -> T:
            result, logged = reply.result()
            for record in logged:
                logging.getLogger(record.name).handle(record)
            if isinstance(result, CreditstreamError):
                raise result
            return cast(T, result)

        return answer

    def close(self) -> None:
        """At once: it has nothing to save."""
        self._process.kill()
        self._courier.shutdown(cancel_futures=True)
        self._process.join()
        self._pipe.close()

    def _exchange(self, request: object) -> Any:
        try:
            self._pipe.send(request)
            return self._pipe.recv()
        except (EOFError, OSError):
            self._process.join()
            raise CreditstreamError(f"a scoring process {_fate(self._process.exitcode or 0)}") from None


def _serve(pipe: Connection, make: Callable[[], G], gc_thresholds: tuple[int, int, int]) -> None:
    gc.set_threshold(*gc_thresholds)
    logs: SimpleQueue[logging.LogRecord] = SimpleQueue()
    logging.getLogger().addHandler(QueueHandler(logs))  # for the parent to show, each in its turn
    guest = None
    with suppress(EOFError, ConnectionError):  # the parent has gone
        while True:
            method, args, kwargs = pipe.recv()
            try:
                guest = guest or make()
                result = method(guest, *args, **kwargs)
            except CreditstreamError as error:
                result = error
            pipe.send((result, [logs.get() for _ in range(logs.qsize())]))


@contextmanager
def _deaf_to_interrupts() -> Iterator[None]:
    """A child started now stays so, from its first instruction. Ctrl-C is for the parent, which then ends it."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _fate(status: int) -> str:
    if status >= 0:
        return f"ended with status {status}, so the output is not complete"
    return f"was ended by signal {-status}, so the output is not complete. If memory ran out, {_FEWER}"
