"""The command line. Exit status: 0 done, 1 the simulator or run failed, 2 bad input."""

import io
import sys

from filterdesigner.errors import FilterDesignerError, InputError


def main(arguments: list[str] | None = None) -> None:
    from filterdesigner.cli.commands import app, routed

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # an old console has no ≤ or µ
    try:
        app(routed(sys.argv[1:] if arguments is None else arguments), prog_name="filterdesigner")
    except FilterDesignerError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
