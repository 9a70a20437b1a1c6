"""The terminal interface, and the `fieldgrav` command."""

import gc
import os
import sys

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    # The matrices are small: more threads make them slower, and drain the battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(1_000_000)  # starting and importing make many objects, and little garbage
    if len(sys.argv) == 3 and sys.argv[1] == "open":
        from fieldgrav_tui._running import open_at_once

        open_at_once(sys.argv[2])
    from fieldgrav_tui._launch import launch

    launch()
