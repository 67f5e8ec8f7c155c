"""Tables, messages and progress. Only a terminal gets more than plain text."""

import io
import json
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from epq_desktop.base.progress import Progress
from epq_desktop.cli.plain_text import inert, table_text
from epq_desktop.presentation.tables import Table

_QUIET_SECONDS = 0.5  # a bar for anything quicker would only flicker


def printable(*streams: object) -> None:
    """A name that the console's code page lacks must not stop the output."""
    for stream in streams:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def say(*lines: str) -> None:
    for line in lines:
        print(inert(line), file=sys.stderr)


def print_json(content: dict[str, Any]) -> None:
    print(json.dumps(content, allow_nan=False))


def print_tables(tables: Iterable[Table]) -> None:
    if sys.stdout.isatty():
        from epq_desktop.cli.terminal import print_fitted

        print_fitted(tables)
    else:
        print("\n\n".join(map(table_text, tables)))


@contextmanager
def shown_progress(is_wanted: bool = True) -> Iterator[Progress]:
    """With a bar on standard error, if that is a terminal and the work takes a while."""
    if not (is_wanted and sys.stderr.isatty()):
        yield Progress()
        return
    from epq_desktop.cli.terminal import progress_bar

    with progress_bar(_QUIET_SECONDS) as listener:
        yield Progress(listener)
