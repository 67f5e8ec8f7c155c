"""Installs what a command needs into .venv, then runs it. Needs only Python 3.11 or later.

app [FILE]     open the window
epq ARGS       run the command line
test [ARGS]    run the tests
lint           run ruff, mypy and import-linter
benchmark NAME run a module of benchmarks/
build          build this system's installers into dist/
"""

import hashlib
import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = BIN / ("python.exe" if os.name == "nt" else "python")

# Each command's extra in pyproject.toml, and what it runs.
COMMANDS = {
    "app": ("", [["-m", "epq_desktop.gui.app"]]),
    "epq": ("", [["-m", "epq_desktop.cli"]]),
    "test": ("dev", [["-m", "pytest"]]),
    "lint": (
        "dev",
        [
            ["-m", "ruff", "check", "."],
            ["-m", "ruff", "format", "--check", "."],
            ["-m", "mypy"],
            ["-c", "from importlinter.cli import lint_imports; raise SystemExit(lint_imports())"],
        ],
    ),
    "benchmark": ("", [["-m"]]),
    "build": ("installers", [["packaging/build_installers.py"]]),
}
# Programs that a command uses on Linux, and their Debian packages.
PROGRAMS = {
    "test": {"soffice": "libreoffice-calc", "pdftotext": "poppler-utils", "git": "git"},
    "build": {"dpkg-deb": "dpkg", "objdump": "binutils", "xz": "xz-utils"},
}


def run(*command: object, cwd: Path | None = None) -> None:
    if code := subprocess.call([str(part) for part in command], cwd=cwd):
        sys.exit(code)


def install_system_packages(command: str) -> None:
    if sys.platform != "linux" or command in ("epq", "lint"):
        return
    libraries = runpy.run_path(str(ROOT / "epq_desktop" / "system_libraries.py"))
    packages = libraries["missing_packages"](needs_display=True)
    packages += [p for name, p in PROGRAMS.get(command, {}).items() if not shutil.which(name)]
    if not any(Path("/usr/share/fonts").rglob("*.[to]tf")):
        packages.append("fonts-dejavu-core")
    if packages and os.geteuid() == 0 and shutil.which("apt-get"):
        os.environ["DEBIAN_FRONTEND"] = "noninteractive"
        subprocess.call(["apt-get", "update", "-qq"])  # one broken source must not stop the rest
        run("apt-get", "install", "-y", "-qq", "--no-install-recommends", *packages)
    elif packages:
        advice = "sudo apt-get install --no-install-recommends " + " ".join(packages)
        print(f"System packages are missing. On Debian or Ubuntu:\n  {advice}", file=sys.stderr)


def install_python_packages(extra: str) -> None:
    recipe = b"".join(
        (ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.lock")
    )
    stamp = VENV / f"installed-{extra or 'app'}"
    digest = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    print("Installing into .venv; this happens once.", file=sys.stderr)
    if not list(BIN.glob("pip*")) and subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit(
            "Python's venv module is missing. On Debian or Ubuntu: apt-get install python3-venv"
        )
    target = f".[{extra}]" if extra else "."
    run(PYTHON, "-m", "pip", "install", "-q", "-c", "requirements.lock", "-e", target, cwd=ROOT)
    stamp.write_text(digest)


def main() -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("EPQ Desktop needs Python 3.11 or later.")
    command, *arguments = sys.argv[1:] or [""]
    if command not in COMMANDS or (command == "benchmark" and not arguments):
        sys.exit(__doc__)
    extra, steps = COMMANDS[command]
    install_system_packages(command)
    install_python_packages(extra)
    if command == "benchmark":
        arguments[0] = f"benchmarks.{arguments[0]}"
    for step in steps:
        run(PYTHON, *step, *arguments, cwd=None if command in ("app", "epq") else ROOT)


if __name__ == "__main__":
    main()
