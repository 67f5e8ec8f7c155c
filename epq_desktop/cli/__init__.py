"""The `epq` command."""

import argparse
import os
import sys
from collections.abc import Sequence

from epq_desktop.base.errors import InfeasibleError, InputError, SaveError, SolveError
from epq_desktop.cli import analyse, export, solve, study
from epq_desktop.cli.output import printable, say
from epq_desktop.crash_log import log_unexpected
from epq_desktop.version import __version__

FAILED, BAD_INPUT, NO_PLAN, INTERRUPTED = 1, 2, 3, 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="epq",
        description="Plan products that share machines.",
        epilog="Exit codes: 0 done, 1 the solver failed or could not tell, "
        "2 bad input or usage, 3 no feasible plan.",
    )
    parser.add_argument("--version", action="version", version=f"EPQ Desktop {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (solve, analyse, export, study):
        module.register(commands)
    printable(sys.stdout, sys.stderr)
    options = parser.parse_args(arguments)
    try:
        options.run(options)
        sys.stdout.flush()
    except InputError as error:
        say(*(f"Note: {note}" for note in error.notes), str(error))
        return BAD_INPUT
    except (SaveError, InfeasibleError, SolveError) as error:
        say(str(error))
        return (
            NO_PLAN
            if isinstance(error, InfeasibleError)
            else BAD_INPUT
            if isinstance(error, SaveError)
            else FAILED
        )
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except Exception as error:
        say(log_unexpected(error))
        return FAILED
    return 0
