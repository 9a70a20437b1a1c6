"""The terminal interface, and the `fieldgrav` command."""

import gc
import os

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    # The matrices are small: more threads make them slower, and drain the battery.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(50_000)  # starting and importing make many objects, and little garbage
    from fieldgrav_tui._launch import launch

    launch()
