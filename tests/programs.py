"""What some tests need and pip may not bring. Mark such a test with `pytest.mark.needs`."""

import importlib.util
import os
import shutil

#: By program, the commands that it may go by.
COMMANDS = {
    "git": ["git"],
    "R": ["Rscript"],
    "LibreOffice": ["soffice", "libreoffice"],
    "Chromium": ["google-chrome", "chromium", "chromium-browser"],
    "chromedriver": ["chromedriver"],
}
#: Where LibreOffice's installers for Windows and macOS put it, without adding to the PATH.
_FOLDERS = [r"C:\Program Files\LibreOffice\program", "/Applications/LibreOffice.app/Contents/MacOS"]


def find(program):
    """The path of a program, or None."""
    if program == "nlopt":  # A library, but one that has no wheel for some machines.
        spec = importlib.util.find_spec(program)
        return spec and spec.origin
    path = os.pathsep.join([os.environ.get("PATH", ""), *_FOLDERS])
    return next(filter(None, (shutil.which(name, path=path) for name in COMMANDS[program])), None)
