"""The entry point. It imports nothing before it can answer Ctrl-C."""

import sys


def main() -> None:
    try:
        from .main import main as run
    except KeyboardInterrupt:
        print("interrupted; nothing was done", file=sys.stderr)
        sys.exit(130)
    run()
