"""`python -m fieldgrav_tui`, for where the `fieldgrav` command is not on the path."""

from fieldgrav_tui import main

main()
