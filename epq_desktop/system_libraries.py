"""The Linux libraries that Qt needs and PyPI cannot supply. Imports only the standard library."""

import ctypes
import os
import sys

# Each library, and the Debian or Ubuntu package that holds it.
FOR_DRAWING = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libxkbcommon.so.0": "libxkbcommon0",
}
FOR_WINDOWS = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
}


def missing_packages(needs_display: bool) -> list[str]:
    if sys.platform != "linux":
        return []
    missing = []
    for library, package in (FOR_DRAWING | FOR_WINDOWS if needs_display else FOR_DRAWING).items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing.append(package)
    return missing


def missing_library_advice(needs_display: bool) -> str | None:
    """Qt would abort with a message that names no package."""
    on_x11 = os.environ.get("QT_QPA_PLATFORM", "xcb") == "xcb" and not os.environ.get(
        "WAYLAND_DISPLAY"
    )
    if missing := missing_packages(needs_display and on_x11):
        return (
            "EPQ Desktop needs system libraries that are missing. On Debian or Ubuntu, run:\n"
            f"  sudo apt-get install {' '.join(missing)}"
        )
    if sys.platform == "linux" and needs_display and on_x11 and not os.environ.get("DISPLAY"):
        return (
            "There is no display to open a window on. Use the epq command, or run under xvfb-run."
        )
    return None
