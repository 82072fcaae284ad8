"""The command line: a thin layer over `Warehouse`. Results go to stdout, and progress to stderr."""

import atexit
import gc
import io
import os
import sys

from broodbook.errors import BroodbookError

_INTERRUPTED = 130


def main() -> None:
    """Run a command. A problem is a message and an exit code; `BROODBOOK_DEBUG=1` shows its traceback."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A pipe or a file gets UTF-8 on every system; a console keeps its own code page.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    # The models' matrices are small: further threads only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collections slow the large imports, and the last one, at exit, frees what the system is about to.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    try:
        from typer.main import get_command

        from broodbook.cli.app import app
        from broodbook.cli.arguments import expand_paths

        command = get_command(app)
        if os.name == "nt":
            expand_paths(command)
        command(prog_name="broodbook", windows_expand_args=False)
    except KeyboardInterrupt:
        sys.exit(_INTERRUPTED)
    except Exception as error:
        if os.environ.get("BROODBOOK_DEBUG"):
            raise
        if isinstance(error, BroodbookError):
            print(error, file=sys.stderr)
            sys.exit(error.exit_code)
        print(
            f"Broodbook failed unexpectedly ({type(error).__name__}: {error}). An unfinished write was discarded. "
            "Set BROODBOOK_DEBUG=1 and run it again to get the details for a bug report.",
            file=sys.stderr,
        )
        sys.exit(1)
