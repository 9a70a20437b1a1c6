"""The terminal interface, and the `fieldgrav` command."""

__all__ = ["main"]


def main() -> None:
    """Run the command line."""
    from fieldgrav_tui._launch import launch

    launch()
