"""The terminal interface."""


def main() -> None:
    from fieldgrav._commands import build_app, run

    run(build_app())
