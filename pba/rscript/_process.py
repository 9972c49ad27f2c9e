"""Finding R, and one lasting R process with which to exchange messages."""

import collections
import contextlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pba._checks import Array


class Stopped(Exception):
    """R ended before it replied."""


def _installations() -> Iterator[Path]:
    """Where R's installers put it without adding it to the PATH, the newest first."""
    if home := os.environ.get("R_HOME"):
        yield Path(home)
    roots = [Path(os.environ[x], "R") for x in ("ProgramFiles", "ProgramW6432") if x in os.environ]
    if local := os.environ.get("LOCALAPPDATA"):
        roots.append(Path(local, "Programs", "R"))
    versions = [folder for root in roots for folder in root.glob("R-*")]
    yield from sorted(versions, key=lambda x: [*map(int, re.findall(r"\d+", x.name))], reverse=True)
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            with contextlib.suppress(OSError), winreg.OpenKey(hive, r"SOFTWARE\R-core\R") as key:
                yield Path(winreg.QueryValueEx(key, "InstallPath")[0])
    yield Path("/Library/Frameworks/R.framework/Resources")


def find_rscript() -> str:
    """The path of Rscript."""
    if found := shutil.which("Rscript"):
        return found
    for home in _installations():
        for name in ("Rscript.exe", "Rscript"):
            if (file := home / "bin" / name).is_file():
                return str(file)
    raise ValueError(
        "an R model needs R, and Rscript was not found. Install R from www.r-project.org (on "
        "Debian or Ubuntu: sudo apt install r-base-core). If it is installed, put its bin "
        "folder on the PATH, or set R_HOME"
    )


def _end(owner: int, process: subprocess.Popen[bytes], guard: subprocess.Popen[bytes]) -> None:
    if os.getpid() != owner:  # A fork has a copy of this object, but R is not its own.
        return
    guard.communicate(b"\n")
    process.kill()
    with contextlib.suppress(OSError), process:  # Closes the pipes, and waits.
        pass


class Process:
    """R, running `serve.R` in a folder. It ends with this object, or with this program."""

    def __init__(self, directory: Path) -> None:
        command = [
            find_rscript(),
            "--no-save",
            "--no-restore",
            str(Path(__file__).with_name("serve.R")),
        ]
        self._folder = Path(tempfile.mkdtemp(prefix="pba-r-"))
        # In groups of their own, which Ctrl-C does not reach, and which can be ended whole.
        apart: dict[str, Any] = {
            "start_new_session": True,
            "creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            "stdin": subprocess.PIPE,
            "stdout": subprocess.DEVNULL,
        }
        variables = os.environ | dict.fromkeys(("PBA_FOLDER", "TMPDIR"), str(self._folder))
        try:
            self._process = subprocess.Popen(
                command, cwd=directory, env=variables, stderr=subprocess.PIPE, **apart
            )
        except OSError as error:
            self._folder.rmdir()
            raise ValueError(f"{command[0]} could not be started: {error.strerror}") from None
        guard = [sys.executable, "-I", "-S", str(Path(__file__).with_name("_guard.py"))]
        self.close = weakref.finalize(
            self,
            _end,
            os.getpid(),
            self._process,
            subprocess.Popen([*guard, str(self._process.pid), str(self._folder)], **apart),
        )

    def ask(self, text: Sequence[str], numbers: Array) -> tuple[list[str], Array]:
        """Send some text and numbers, and wait for R's."""
        try:
            sizes = np.array([len(text), numbers.size], np.int32)
            words = b"".join(each.encode() + b"\0" for each in text)
            (self._folder / "request").write_bytes(sizes.tobytes() + words + numbers.tobytes())
            self._wait()
            reply = (self._folder / "reply").read_bytes()
        except BaseException:  # After Ctrl-C, R may still be at work.
            self.close()
            raise
        *strings, rest = reply[8:].split(b"\0", np.frombuffer(reply, np.int32, 1)[0])
        return [each.decode(errors="replace") for each in strings], np.frombuffer(rest)

    def _wait(self) -> None:
        assert self._process.stdin and self._process.stderr
        with contextlib.suppress(OSError):  # If R has ended, its last words say why.
            self._process.stdin.write(b"\n")
            self._process.stdin.flush()
        said: collections.deque[str] = collections.deque(maxlen=8)
        for line in self._process.stderr:
            if (text := line.decode(errors="replace").strip()) == self._folder.name:
                return
            if text:
                said.append(f"\n  {text[:200]}")
        raise Stopped(f"stopped R, with exit code {self._process.wait()}{''.join(said)}")
