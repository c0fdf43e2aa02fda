"""Work on many devices at once, out of the reach of Ctrl-C.

Python raises KeyboardInterrupt in the main thread, wherever that is. So the work gets a thread of
its own, and the caller's thread only waits, passes interrupts on as a flag, and asks for passwords.
"""

import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TypeVar

from ..remote import ConnectOptions

T = TypeVar("T")
_Ask = Callable[[], str | None]
# Calls a task once with each of the names, and returns when all have ended. No task raises.
FanOut = Callable[[Callable[[str], None], Sequence[str]], None]
_MOST_THREADS = 64
_POLL = 0.1  # seconds; a signal that lands in another thread wakes nobody


def in_threads(task: Callable[[str], None], names: Sequence[str]) -> None:
    with ThreadPoolExecutor(_MOST_THREADS, "srpolicy-device") as pool:
        list(pool.map(task, names))


class Supervisor:
    """For one `run`."""

    def __init__(self) -> None:
        self.is_interrupted = False
        self._questions: queue.SimpleQueue[_Ask | None] = queue.SimpleQueue()
        self._answers: dict[_Ask, Future[str | None]] = {}

    def relayed(self, options: ConnectOptions) -> ConnectOptions:
        """The password is asked for at most once, in the caller's thread. Call it before `run`."""
        if not callable(options.password):
            return options
        self._answers.setdefault(options.password, Future())
        return replace(options, password=partial(self._ask, options.password))

    def run(self, work: Callable[[], T], on_interrupt: Callable[[], None] | None = None) -> T:
        """The first interrupt goes to `on_interrupt`, if given. Any other abandons the work."""
        result: Future[T] = Future()

        def carry_out() -> None:
            try:
                result.set_result(work())
            except BaseException as error:
                result.set_exception(error)
            self._questions.put(None)

        try:
            threading.Thread(target=carry_out, name="srpolicy-many", daemon=True).start()
            while not result.done():
                self._answer_next()
        except KeyboardInterrupt:
            self.is_interrupted = True
            if on_interrupt is None:
                raise
            on_interrupt()
        finally:
            for answer in self._answers.values():
                if not answer.done():
                    answer.set_result(None)
        while not result.done():
            self._answer_next()
        return result.result()

    def _ask(self, question: _Ask) -> str | None:
        self._questions.put(question)
        return self._answers[question].result()

    def _answer_next(self) -> None:
        question = None
        with suppress(queue.Empty):
            question = self._questions.get(timeout=_POLL)
        if question and not (answer := self._answers[question]).done():
            try:
                answer.set_result(question())
            except Exception as error:
                answer.set_exception(error)
