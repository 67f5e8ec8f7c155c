"""Builds this system's installers into dist/, with checksums.

EPQ_SIGN_COMMAND, if set, is run on each Windows executable with its path appended.
"""

import argparse
import hashlib
import os
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
DIST = ROOT / "dist"
VERSION = runpy.run_path(str(ROOT / "epq_desktop" / "version.py"))["__version__"]
NOTICES = "THIRD-PARTY-NOTICES.txt"


def run(*command: object) -> None:
    subprocess.run([str(part) for part in command], check=True)


def freeze(work: Path) -> None:
    options = ["--noconfirm", "--log-level=WARN", "--workpath", work / "work", "--distpath", work]
    run(sys.executable, "-m", "PyInstaller", *options, HERE / "epq.spec")
    folder = work / "epq-desktop"
    shutil.copy(folder / "_internal" / "epq_desktop" / NOTICES, folder)
    shutil.copy(ROOT / "LICENSE", folder / "LICENSE.txt")


def linux_packages(work: Path) -> list[Path]:
    folder, tree = work / "epq-desktop", work / "deb"
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    archive = DIST / f"epq-desktop-{VERSION}-linux-{architecture}.tar.xz"
    run("tar", "--owner=0", "--group=0", "-I", "xz -T0", "-cf", archive, "-C", work, folder.name)

    shutil.rmtree(tree, ignore_errors=True)
    shutil.copytree(folder, tree / "opt" / "epq-desktop", symlinks=True)
    for source, target in {
        HERE / "linux" / "epq-desktop.desktop": "usr/share/applications/epq-desktop.desktop",
        ROOT / "resources" / "icon.png": "usr/share/icons/hicolor/256x256/apps/epq-desktop.png",
        ROOT / "resources" / "icon.svg": "usr/share/icons/hicolor/scalable/apps/epq-desktop.svg",
        ROOT / "LICENSE": "usr/share/doc/epq-desktop/copyright",
    }.items():
        (tree / target).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, tree / target)
    (tree / "usr" / "bin").mkdir()
    for name in ("epq", "epq-desktop"):
        (tree / "usr" / "bin" / name).symlink_to(f"/opt/epq-desktop/{name}")
    control = (HERE / "linux" / "control").read_text()
    (tree / "DEBIAN").mkdir()
    (tree / "DEBIAN" / "control").write_text(
        control.format(
            version=VERSION,
            architecture=architecture,
            glibc=os.confstr("CS_GNU_LIBC_VERSION").split()[1],
            kibibytes=size_of(tree) // 1024,
        )
    )
    run("chmod", "-R", "u+rwX,go=rX", tree)
    deb = DIST / f"epq-desktop_{VERSION}_{architecture}.deb"
    run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", tree, deb)
    return [deb, archive]


def windows_installer(work: Path) -> list[Path]:
    folder = work / "epq-desktop"
    sign(*folder.glob("*.exe"))
    # Named one by one, so that uninstalling leaves anything else in the folder alone.
    lines = [
        f"{'RMDir' if path.is_dir() else 'Delete'} "
        f'"$INSTDIR\\{PureWindowsPath(path.relative_to(folder))}"'
        for path in sorted(folder.rglob("*"), reverse=True)
    ]
    removals = work / "removals.nsh"
    removals.write_text("\n".join(lines) + "\n", encoding="utf-8")
    installer = DIST / f"epq-desktop-{VERSION}-windows-x64-setup.exe"
    standard_place = Path(os.environ.get("PROGRAMFILES(X86)", "")) / "NSIS"
    makensis = shutil.which("makensis") or shutil.which("makensis", path=standard_place)
    if makensis is None:
        sys.exit("NSIS 3 is missing. Install it, for example with: winget install NSIS.NSIS")
    defines = {"VERSION": VERSION, "FOLDER": folder, "REMOVALS": removals, "INSTALLER": installer}
    defines |= {"ICON": ROOT / "resources" / "icon.ico", "KIBIBYTES": size_of(folder) // 1024}
    options = [f"-D{name}={value}" for name, value in defines.items()]
    options += ["-DAMD64_STUB"] * (os.name != "nt")
    run(makensis, "-V2", "-INPUTCHARSET", "UTF8", *options, HERE / "windows" / "installer.nsi")
    sign(installer)
    return [installer]


def sign(*programs: Path) -> None:
    if command := os.environ.get("EPQ_SIGN_COMMAND"):
        for program in programs:
            run(*words_of(command), program)


def words_of(command: str) -> list[str]:
    """Split at spaces outside quotes. A backslash is part of a Windows path, never an escape."""
    lexer = shlex.shlex(command, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    return list(lexer)


def size_of(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--system", choices=("linux", "win32"), default=sys.platform)
    parser.add_argument("--only", choices=("freeze", "package"), help="run one of the two stages")
    options = parser.parse_args()
    work = ROOT / "build" / options.system
    if options.only != "package":
        freeze(work)
    if options.only == "freeze":
        return
    DIST.mkdir(exist_ok=True)
    for package in (windows_installer if options.system == "win32" else linux_packages)(work):
        digest = hashlib.sha256(package.read_bytes()).hexdigest()
        Path(f"{package}.sha256").write_text(f"{digest}  {package.name}\n", newline="\n")
        print(f"{package.name}: {package.stat().st_size / 1e6:.0f} MB")
    print(f"Installed: {size_of(work / 'epq-desktop') / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
