import runpy
import sys
from pathlib import Path

import pytest

BUILD = runpy.run_path(str(Path(__file__).parents[1] / "packaging" / "build_installers.py"))


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\tools\sign.exe /f certs\a#1.pfx", [r"C:\tools\sign.exe", "/f", r"certs\a#1.pfx"]),
        (
            r'"C:\Windows Kits\sign.exe" /d "C:\a b\"',
            [r"C:\Windows Kits\sign.exe", "/d", "C:\\a b\\"],
        ),
        (
            r"""sign /f "\\server\O'Brien\a.pfx" '/n A B'""",
            ["sign", "/f", r"\\server\O'Brien\a.pfx", "/n A B"],
        ),
    ],
)
def test_the_signing_command_keeps_its_backslashes(command, words):
    assert BUILD["words_of"](command) == words


def test_each_program_is_signed(tmp_path, monkeypatch):
    signer, program = tmp_path / "sign it.py", tmp_path / "epq.exe"
    signer.write_text("import sys, pathlib; pathlib.Path(sys.argv[2]).write_text(sys.argv[1])")
    monkeypatch.setenv("EPQ_SIGN_COMMAND", rf'"{sys.executable}" "{signer}" C:\keys\ours.pfx')
    BUILD["sign"](program)
    assert program.read_text() == r"C:\keys\ours.pfx"
