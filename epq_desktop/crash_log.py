"""Where the program keeps its own files, and the log of unexpected errors."""

import datetime as dt
import os
import sys
import traceback
from pathlib import Path

from platformdirs import user_state_path

from epq_desktop.version import __version__

STATE_VARIABLE = "EPQ_DESKTOP_STATE"
_MOST_LOG_BYTES = 2**20


def state_folder() -> Path:
    return Path(os.environ.get(STATE_VARIABLE) or usual_state_folder())


def usual_state_folder() -> Path:
    name = "EPQ Desktop" if sys.platform == "win32" else "epq-desktop"
    return user_state_path(name, appauthor=False)


def log_unexpected(error: BaseException) -> str:
    """Append the traceback to the log, and return the short message for the user."""
    short = f"Something unexpected went wrong ({type(error).__name__}: {str(error)[:200]})."
    try:
        log = state_folder() / "errors.log"
        log.parent.mkdir(parents=True, exist_ok=True)
        if log.exists() and log.stat().st_size > _MOST_LOG_BYTES:
            log.replace(log.with_suffix(".old"))
        with log.open("a", encoding="utf-8", errors="replace") as file:
            file.write(f"\n{dt.datetime.now():%Y-%m-%d %H:%M:%S} EPQ Desktop {__version__}\n")
            traceback.print_exception(error, file=file)
    except (OSError, RuntimeError):
        return short
    return f"{short} The details are in {log}."
