"""The terminal interface, and the `fieldgrav` command."""

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    from fieldgrav._commands import run
    from fieldgrav_tui._launch import build

    run(build())
