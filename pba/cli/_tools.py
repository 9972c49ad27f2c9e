"""What the commands share: their failures, the optional tools, and running a notebook."""

import importlib.util
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click


class Failure(click.ClickException):
    """A command could not do its work. The exit code says why."""

    def __init__(self, message: str, exit_code: int = 1) -> None:
        super().__init__(message)
        self.exit_code = exit_code  # type: ignore[misc]


BAD_INPUT, MODEL_FAILED, MISSING_EXTRA, INTERRUPTED = 2, 3, 4, 130

_EXTRAS = {"report": ["ipykernel", "jupytext", "papermill"]}
_EXTRAS["book"] = [*_EXTRAS["report"], "jupyter_book", "markdownify", "sphinx-mathjax-offline"]
#: Linux and macOS allow about 104 bytes for the path of a socket. This leaves room for its name.
_LONGEST_SOCKET_FOLDER = 90


def require(extra: str) -> None:
    """Stop with the way to install an extra, unless it is there."""
    if missing := [name for name in _EXTRAS[extra] if not importlib.util.find_spec(name)]:
        raise Failure(
            f"this command needs {', '.join(missing)}. Install pba again with its {extra!r} extra, "
            f"from where you got it:\n"
            f'  pip install ".[{extra}]"                  in a checkout\n'
            f'  pip install "FILE.whl[{extra}]"           from a wheel\n'
            f'  pip install "pba-cea[{extra}] @ git+URL"  from a repository',
            MISSING_EXTRA,
        )


def execute(notebook: Path, output: Path, parameters: Mapping[str, Any], folder: Path) -> None:
    """Run a notebook in `folder` with papermill, on this Python whatever kernels are installed."""
    import papermill
    from jupyter_client.kernelspec import KernelSpec
    from jupyter_client.manager import AsyncKernelManager
    from nbclient.exceptions import DeadKernelError

    class Manager(AsyncKernelManager):  # Papermill stops only a kernel whose manager it has made.
        def __init__(self, **options: Any) -> None:
            super().__init__(**options)
            # Sockets that are files keep the kernel off the network. They do not go in `folder`,
            # whose disk may not take them, as a Windows drive under WSL does not.
            if os.name != "nt" and len(os.fsencode(sockets)) <= _LONGEST_SOCKET_FOLDER:
                self.transport, self.ip = "ipc", os.path.join(sockets, "kernel")
            backend = "module://matplotlib_inline.backend_inline"
            # A kernel is interrupted before it is stopped, and would log that as an error.
            arguments = ["-f", "{connection_file}", "--log-level=CRITICAL"]
            self._kernel_spec = KernelSpec(
                argv=[sys.executable, "-m", "ipykernel_launcher", *arguments],
                env={"PBA_PROGRESS": "0", "MPLBACKEND": backend},
                language="python",
            )

    options = {"progress_bar": False, "cwd": folder, "kernel_manager_class": Manager}
    # Papermill takes a path for a format string.
    paths = [str(path).replace("{", "{{").replace("}", "}}") for path in (notebook, output)]
    try:
        with tempfile.TemporaryDirectory(prefix="pba-") as sockets:
            papermill.execute_notebook(*paths, dict(parameters), **options)
    except (papermill.PapermillExecutionError, DeadKernelError) as error:
        raise Failure(re.sub(r"\x1b\[[0-9;]*m", "", str(error))) from None
