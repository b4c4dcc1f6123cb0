"""The entry point, and its exit statuses."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module

from ies_platform.cli.app import app
from ies_platform.errors import InputError, PlatformError, lack_of_space
from ies_platform.progress import announce

for subject in ("starting", "working", "showing", "operating", "keeping"):  # the order of the help
    import_module(f"ies_platform.cli.arguments.{subject}")


def main(arguments: list[str] | None = None) -> None:
    gc.set_threshold(50_000)  # by default, collecting takes a twentieth of a command's time
    atexit.register(gc.freeze)  # collecting all that was imported would delay the exit by a second
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot spell must not end a command
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="ies")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except InputError as error:
        for problem in error.problems:
            announce(f"error: {problem}")
        sys.exit(2)
    except Exception as error:
        if not ((full_disk := lack_of_space(error)) or isinstance(error, PlatformError | OSError)):
            raise
        announce(f"error: {full_disk or error}")
        sys.exit(1)
