"""Runs kept in a file as they are made, so that a command that was stopped can go on from them.

The file is plain data: a line that names the format, a line of JSON that says what the runs depend
on, and then records of little-endian numbers. An analysis repeats its requests exactly, so a record
holds only a digest of the rows that were asked for, its place among them, and the outcomes.
"""

import hashlib
import json
import struct
import sys
import time
import zlib
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from pba._checks import Array
from pba.runs._calls import is_library

_FORMAT = b"pba saved runs 1\n"
#: The digest, the first row, and the numbers of rows and of outcomes. A checksum ends a record.
_RECORD = struct.Struct("<16sIII")
#: Seconds of runs that may be lost to a kill.
_INTERVAL = 0.5
#: The file may hold this many bytes, and as many more for each second that the runs took. That
#: leaves out only runs of the quickest models, which are simply made again.
_ROOM = 2**23


def _signature(file: str) -> str:
    """What changes when a file does. Installed libraries are too many to read."""
    try:
        if is_library(file):
            status = Path(file).stat()
            return f"{status.st_size} {status.st_mtime_ns}"
        return hashlib.sha256(Path(file).read_bytes()).hexdigest()
    except OSError:
        return ""


class SavedRuns:
    """The runs in `file`, unless the `command`, the `sources` or an imported module has changed.

    Attributes:
        count: The runs that were found.
        seconds: How long the runs that were made since then took.
        outdated: Whether there were runs of something else, which will be replaced.
        notes: Choices that a resumed command must repeat. Set them before the first run.
        problem: Why runs could not be saved, if they could not.
    """

    def __init__(self, file: Path, command: Any, sources: Iterable[Path]) -> None:
        modules = (
            getattr(each, "__dict__", {}).get("__file__") for each in [*sys.modules.values()]
        )
        files = {*map(str, sources), *(name for name in modules if isinstance(name, str))}
        self.file, self._files = file, {name: _signature(name) for name in sorted(files)}
        self._command = hashlib.sha256(repr(command).encode()).hexdigest()
        self._found: dict[bytes, list[Array]] = defaultdict(list)
        self._waiting, self._written, self._length = list[bytes](), time.monotonic(), 0
        self._stream: BinaryIO | None = None
        self.count, self.outdated, self.notes, self.problem = 0, False, dict[str, Any](), ""
        self.seconds, self._bytes = 0.0, 0
        self._new_folders = [folder for folder in file.parents if not folder.exists()]
        if file.is_symlink() or file.exists():
            self._read()

    def _read(self) -> None:
        regular = self.file.is_file() and not self.file.is_symlink()
        data = self.file.read_bytes() if regular else b"?"
        if not _FORMAT.startswith(data[: len(_FORMAT)]):
            raise ValueError(f"{self.file} is in the way, and pba did not write it. Move it")
        place = data.find(b"\n", len(_FORMAT)) + 1
        try:
            header = json.loads(data[len(_FORMAT) : place])
            same = all(_signature(name) == was for name, was in header["files"].items())
            self.outdated, notes = not same or header["command"] != self._command, header["notes"]
        except (ValueError, KeyError, TypeError, AttributeError):
            self.outdated = True
        if self.outdated:
            return
        self.notes = notes
        while place + _RECORD.size <= len(data):
            digest, start, n, width = _RECORD.unpack_from(data, place)
            end = place + _RECORD.size + 8 * n * width
            if data[end : end + 4] != struct.pack("<I", zlib.crc32(data[place:end])):
                break  # The command was killed while it wrote this record.
            if start == sum(map(len, self._found[digest])):
                values = np.frombuffer(data, "<f8", n * width, place + _RECORD.size)
                self._found[digest].append(values.reshape(n, width))
                self.count += n
            place = end + 4
        self._length = place

    def digest(self, rows: Array, labels: Any) -> bytes:
        """The name of a request for runs, with these `labels` on its inputs and outcomes."""
        return hashlib.sha256(f"{self._command}{labels}".encode() + rows.tobytes()).digest()[:16]

    def recall(self, digest: bytes) -> list[Array]:
        """The outcomes for the first rows of a request, in pieces."""
        return self._found.get(digest, [])

    def keep(self, digest: bytes, start: int, outcomes: Array, seconds: float) -> None:
        """Save the outcomes for a request's rows from `start` on, which took `seconds`."""
        self.seconds += seconds
        if self._bytes < _ROOM * (1 + self.seconds):
            self._bytes += outcomes.nbytes
            record = _RECORD.pack(digest, start, *outcomes.shape) + outcomes.astype("<f8").tobytes()
            self._waiting.append(record + struct.pack("<I", zlib.crc32(record)))
        if time.monotonic() - self._written > _INTERVAL:
            self.flush()

    def flush(self) -> None:
        """Write what is waiting. A full disk does not stop the analysis."""
        waiting, self._waiting, self._written = self._waiting, [], time.monotonic()
        if waiting and not self.problem:
            try:
                self._stream = self._stream or self._open()
                self._stream.write(b"".join(waiting))
                self._stream.flush()
            except OSError as error:
                self.problem = str(error)

    def _open(self) -> BinaryIO:
        if self._length:
            stream = self.file.open("ab")
            stream.truncate(self._length)
            return stream
        self.file.parent.mkdir(parents=True, exist_ok=True)
        self.file.unlink(missing_ok=True)
        header = {"command": self._command, "notes": self.notes, "files": self._files}
        stream = self.file.open("xb")
        stream.write(_FORMAT + json.dumps(header).encode() + b"\n")
        return stream

    def close(self, *, keep: bool) -> bool:
        """Stop saving, and keep the file or remove it. Returns whether there are runs in it."""
        if keep:
            self.flush()
        try:
            if self._stream is not None:
                self._stream.close()
            if not keep and (self._stream or self._length or self.outdated):
                self.file.unlink(missing_ok=True)
                for folder in self._new_folders:
                    if not any(folder.iterdir()):
                        folder.rmdir()
        except OSError as error:
            self.problem = str(error)
        return keep and not self.problem and bool(self._stream or self.count)
