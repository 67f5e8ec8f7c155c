"""The package, installed outside the checkout with only what it declares."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from epq_desktop import system_libraries

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    subprocess.run([sys.executable, "-m", "venv", folder / "env"], check=True)
    return folder


def run(place, program, *arguments):
    programs = place / "env" / ("Scripts" if os.name == "nt" else "bin")
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(
        [programs / program, *arguments],
        cwd=place,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_it_installs_and_does_the_main_job(place, source):
    if source == "wheel":
        run(place, "python", "-m", "pip", "wheel", "--no-deps", "-w", place, ROOT)
        [target] = place.glob("*.whl")
    elif (ROOT / ".git").exists():
        target = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("not a git checkout")
    run(place, "python", "-m", "pip", "uninstall", "-y", "epq-desktop")
    run(
        place,
        "python",
        "-m",
        "pip",
        "install",
        "--no-compile",
        "-c",
        ROOT / "requirements.lock",
        target,
    )
    assert "Self-test passed" in run(
        place, "epq-desktop", "--self-test", "--screenshot", f"{source}.png"
    )
    assert (place / f"{source}.png").stat().st_size > 20_000
    [example] = (place / "env").rglob("bomberger.xlsx")
    assert (
        json.loads(run(place, "epq", "solve", example, "--json"))["plans"][0]["total_cost"] < 32.08
    )


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux needs system libraries")
def test_a_missing_library_is_named_by_its_package(monkeypatch):
    monkeypatch.setitem(system_libraries.FOR_DRAWING, "libnot-there.so.9", "libnot-there9")
    assert "apt-get install libnot-there9" in system_libraries.missing_library_advice(
        needs_display=False
    )
