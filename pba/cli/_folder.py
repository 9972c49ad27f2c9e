"""Putting a report's files in a folder: all or none, and never over a file that is not ours."""

import contextlib
import hashlib
import itertools
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from pba.cli._tools import BAD_INPUT, Failure

#: The checksum of each file that the last run wrote. A file that has changed since is the user's.
_RECORD = ".pba-files"
_HEADER = "# The files that pba run wrote here, and may replace.\n"


def _checksum(file: Path) -> str | None:
    regular = file.is_file() and not file.is_symlink()
    return hashlib.sha256(file.read_bytes()).hexdigest() if regular else None


def _ours(folder: Path) -> set[str]:
    record = folder / _RECORD
    text = record.read_text("utf-8", "replace") if _checksum(record) else ""
    if not text.startswith(_HEADER):
        return set()
    lines = re.findall(r"^(\w{64})  (\w+\.\w+)$", text, re.MULTILINE)
    return {_RECORD, *(name for checksum, name in lines if _checksum(folder / name) == checksum)}


def check(folder: Path, names: Iterable[str]) -> None:
    """Refuse a folder that cannot be written to, or where a file of the user's is in the way."""
    there = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not there.is_dir() or not os.access(there, os.W_OK | os.X_OK):
        raise Failure(f"--out must be a folder that you can write to; {there} is not", BAD_INPUT)
    others = sorted({_RECORD, *names} - _ours(folder))
    if blocked := [name for name in others if os.path.lexists(folder / name)]:
        raise Failure(
            f"{folder} holds {', '.join(blocked)}, which pba did not write, or which changed "
            "since. Nothing was replaced. Move what is in the way, or name another --out",
            BAD_INPUT,
        )


def _replace(made: Path, folder: Path, names: list[str]) -> None:
    check(folder, names)
    # Staged inside the folder, so that each move is a rename within one disk. On Windows, files
    # staged in a folder from mkdtemp would stay private to their owner.
    stage = folder / f".pba-unfinished-{secrets.token_hex(4)}"
    stage.mkdir(parents=True)
    moves = [(folder / name, stage / f"old-{name}") for name in sorted(_ours(folder))]
    moves += [(stage / name, folder / name) for name in (_RECORD, *names)]
    begun = []
    try:
        for name in (_RECORD, *names):
            shutil.copyfile(made / name, stage / name)
        for source, target in moves:
            begun.append((source, target))
            os.replace(source, target)
    except BaseException:
        for source, target in reversed(begun):
            if not source.exists():
                os.replace(target, source)
        shutil.rmtree(stage)  # Not reached if the old files could not all be put back.
        raise
    shutil.rmtree(stage)


def _keep_elsewhere(made: Path, folder: Path, names: list[str]) -> Path | None:
    """Put the report in a new folder: beside `folder`, or else among the temporary files."""
    for parent in (folder.parent, Path(tempfile.gettempdir())):
        numbered = (parent / f"{folder.name}-{number}" for number in itertools.count(2))
        spare = next(each for each in numbered if not os.path.lexists(each))
        with contextlib.suppress(OSError, Failure):
            _replace(made, spare, names)
            return spare
    return None


def publish(made: Path, folder: Path, names: list[str]) -> None:
    """Replace the report in `folder` by the files `names` of `made`.

    If that cannot be done, as when a table is open in Excel, the finished work is kept elsewhere.
    """
    record = "".join(f"{_checksum(made / name)}  {name}\n" for name in names)
    (made / _RECORD).write_text(_HEADER + record, "utf-8")
    try:
        _replace(made, folder, names)
    except (OSError, Failure) as error:
        spare = _keep_elsewhere(made, folder, names)
        if spare is None:
            raise
        kept = f"The finished report is in {spare} instead"
        if isinstance(error, Failure):
            raise Failure(f"{error.message}. {kept}", error.exit_code) from None
        hint = " Is it open in another program?" if isinstance(error, PermissionError) else ""
        raise Failure(
            f"the report in {folder} could not be replaced, and is as it was: {error}.{hint} {kept}"
        ) from None
