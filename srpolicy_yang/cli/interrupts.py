"""Ctrl-C, and the signals that a command which changes a device treats alike."""

import signal
import sys
from typing import NoReturn

from .output import say

_STATUS = 130


def interrupt_on_termination() -> None:
    """A pipeline that is cancelled, or a terminal that closes, still learns the outcome."""
    for number in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, signal.default_int_handler)


def leave(interrupt: KeyboardInterrupt) -> NoReturn:
    say(f"interrupted; {interrupt}" if str(interrupt) else "interrupted")
    sys.exit(_STATUS)
