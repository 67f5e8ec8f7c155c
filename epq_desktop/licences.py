"""The licence notices of the libraries that this program runs on."""

import re
from importlib import metadata

from epq_desktop.bundled import RESOURCES

_LICENCE_FILE = re.compile(r"(licen[cs]e|copying|notice)[^/]*$", re.IGNORECASE)


def _dependencies(name: str, found: dict[str, metadata.Distribution]) -> None:
    try:
        distribution = metadata.distribution(name)
    except metadata.PackageNotFoundError:  # needed on another system only
        return
    if found.setdefault(distribution.name.lower(), distribution) is distribution:
        for requirement in distribution.requires or ():
            if "extra" not in requirement:
                _dependencies(re.split(r"[^\w.-]", requirement)[0], found)


def licence_notices() -> str:
    found: dict[str, metadata.Distribution] = {}
    _dependencies("epq-desktop", found)
    parts = [
        path.read_text(encoding="utf-8") for path in sorted((RESOURCES / "licences").iterdir())
    ]
    for _, library in sorted(found.items()):
        facts = library.metadata
        licence = facts.get("License-Expression") or facts.get("License") or ""  # type: ignore[attr-defined]
        files = [
            f
            for f in library.files or ()
            if ".dist-info" in str(f) and _LICENCE_FILE.search(str(f))
        ]
        texts = [file.read_binary().decode(errors="replace") for file in files]
        parts.append("\n\n".join([f"{library.name} {library.version}", *(texts or [licence])]))
    return f"\n\n{'=' * 78}\n\n".join(parts)
