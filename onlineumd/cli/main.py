"""Dispatch, and the translation of failures into messages and exit statuses."""

import contextlib
import io
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from onlineumd._support.console import SPELL_OUT
from onlineumd.cli import BAD_INPUT, DONE, INTERRUPTED
from onlineumd.cli.parser import make_parser, parse
from onlineumd.errors import InputError, UserCodeError


def main(arguments: Sequence[str] | None = None) -> int:
    options = parse(sys.argv[1:] if arguments is None else arguments)
    if options.command is None:
        make_parser().print_help()
        return DONE
    out = sys.stdout
    resumes = options.command == "simulate" and options.out
    hint = " Finished work is kept: repeat the command to resume." if resumes else ""
    try:
        # Whatever a user's class prints stays out of our own output.
        with contextlib.redirect_stdout(sys.stderr):
            return int(pkgutil.resolve_name(options.function)(options, out))
    except (InputError, UserCodeError) as error:
        message = str(error)
    except BrokenPipeError:
        return DONE
    except OSError as error:
        what = error.filename or "the results"
        message = f"cannot write {what}: {error.strerror or error}.{hint}"
    except MemoryError:
        message = "out of memory: lower the replicates, the checkpoints or the dimension"
    except KeyboardInterrupt:
        print(f"interrupted.{hint}", file=sys.stderr)
        return INTERRUPTED
    print(f"error: {message}", file=sys.stderr)
    return BAD_INPUT


def run() -> NoReturn:
    """The console script."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    status = main()
    with contextlib.suppress(BrokenPipeError):
        sys.stdout.flush()
    if status == INTERRUPTED:  # Do not wait for a thread that is in the middle of compiling.
        os._exit(status)
    sys.exit(status)
