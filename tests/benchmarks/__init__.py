"""Benchmarks, each run as `python -m tests.benchmarks.NAME`. docs/validation.md lists them."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the `fieldgrav` command does
