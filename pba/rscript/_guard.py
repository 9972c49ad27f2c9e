"""Ends R, and all that it started, on a byte or the end of its input. Run beside each R.

The input ends however its owner ends, even if it is killed outright while R is in a long run.
"""

import contextlib
import os
import shutil
import signal
import subprocess
import sys

if __name__ == "__main__":
    process, folder = sys.argv[1:]
    sys.stdin.buffer.read(1)
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", process], capture_output=True)
        else:
            os.killpg(int(process), signal.SIGKILL)
    shutil.rmtree(folder, ignore_errors=True)
