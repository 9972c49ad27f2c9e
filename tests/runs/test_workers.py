"""Workers, clusters, interruption and the progress bar."""

import io
import os
import signal
import subprocess
import sys
import textwrap
import time

import joblib
import numpy as np
import psutil
import pytest
from distributed import Client, LocalCluster
from scipy import stats

import pba

PARAMS = dict.fromkeys("xy", pba.pbox(min=0, max=1, mean=0.4))


@pytest.fixture(autouse=True)
def send_all_work(monkeypatch):
    """These models are too quick to be worth sending to workers otherwise."""
    monkeypatch.setattr("pba.runs._workers._BRIEF", 0)


@pytest.fixture(scope="module", autouse=True)
def end_workers():
    yield
    joblib.externals.loky.get_reusable_executor(reuse=True).shutdown()


def summary(out):
    ends = np.array(out.quantile(np.linspace(0, 1, 101))).tolist()
    return ends, out.mean(), out.argmin, out.argmax, out.evaluations, out.sampling_error


@pytest.mark.parametrize(
    "options",
    [
        {"slices": 3},
        {"slices": 80, "vectorized": True},
        {"samples": 16},
        {"slices": 3, "runs": 400},
        {"slices": 3, "runs": 2000, "vectorized": True},
        pytest.param({"slices": 2, "method": "direct"}, marks=pytest.mark.needs("nlopt")),
    ],
    ids=str,
)
def test_workers_run_a_lambda_and_change_nothing(options, tmp_path):
    def run(n_jobs):
        return pba.propagate(
            lambda x, y: (np.min(x) == 0 and (tmp_path / str(os.getpid())).touch(), x * y + x)[1],
            PARAMS,
            n_jobs=n_jobs,
            **options,
        )

    assert summary(run(1)) == summary(run(2))
    assert {int(path.name) for path in tmp_path.iterdir()} - {os.getpid()}


def test_workers_change_nothing_in_a_search_or_a_psa(monkeypatch):
    monkeypatch.setattr("pba.runs._workers._BRIEF", 0.003)

    def run(n_jobs):
        out = pba.propagate(lambda x: np.sin(9 * x), {"x": PARAMS["x"]}, slices=5, n_jobs=n_jobs)
        sample = pba.psa(lambda x: np.sin(9 * x), {"x": stats.norm()}, n=5000, n_jobs=n_jobs)
        return summary(out), sample.values.tolist()

    assert run(None) == run(2) == run(3)


@pytest.mark.parametrize(
    ("model", "message", "method"),
    [
        (lambda x, y: x / (x < 0.9), r"ZeroDivisionError.*\n  at .*test_workers.py, line", "auto"),
        (lambda x, y: x if x < 0.9 else [x, y], "must be one number", "auto"),
        pytest.param(
            lambda x, y: x if x < 0.9 else np.nan,
            "returned NaN",
            "direct",
            marks=pytest.mark.needs("nlopt"),
        ),
    ],
)
def test_a_failure_in_a_worker_names_its_inputs(model, message, method):
    with pytest.raises(pba.ModelError, match=message) as caught:
        pba.propagate(model, PARAMS, slices=3, method=method, n_jobs=2)
    assert caught.value.inputs["x"] >= 0.9


def test_a_dask_cluster_gives_the_same_result_though_a_worker_is_killed(tmp_path):
    home, params = os.getpid(), {"x": PARAMS["x"]}

    def model(x):
        if os.getpid() != home and x[0] > 0.5:
            try:
                (tmp_path / "killed").touch(exist_ok=False)
            except FileExistsError:
                (tmp_path / "survived").touch()
            else:
                os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
        return np.exp(x)

    def budgeted(n_jobs):
        return summary(pba.propagate(lambda x: np.exp(x), params, runs=200, n_jobs=n_jobs))

    alone, on_one = pba.propagate(model, params, slices=30_000, vectorized=True), budgeted(1)
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path / "dask"),
        ) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        spread = pba.propagate(model, params, slices=30_000, vectorized=True, n_jobs=-1)
        assert budgeted(-1) == on_one
        with pytest.raises(pba.ModelError, match="returned NaN"):
            pba.propagate(lambda x: x if x < 0.9 else np.nan, params, n_jobs=-1)
    assert (tmp_path / "killed").exists() and (tmp_path / "survived").exists()
    assert summary(spread) == summary(alone)


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize(
    ("method", "send"),
    [("auto", "killpg"), pytest.param("direct", "kill", marks=pytest.mark.needs("nlopt"))],
)
def test_ctrl_c_leaves_no_workers(method, send, tmp_path):
    # A terminal signals the workers too. The script lives on, as a notebook's kernel does.
    script = f"""
        import os, pathlib, signal, time, pba
        signal.signal(signal.SIGINT, signal.default_int_handler)
        home = os.getpid()
        def model(x):
            if os.getpid() != home:
                pathlib.Path(str(os.getpid())).touch()
            time.sleep(0.05)
            return x
        try:
            pba.propagate(model, dict(x=pba.pbox(min=0, max=1, mean=0.4)), slices=5000,
                          method={method!r}, n_jobs=2)
        except KeyboardInterrupt:
            print("stopped", flush=True)
            input()
    """
    command, pipe = [sys.executable, "-c", textwrap.dedent(script)], subprocess.PIPE
    with subprocess.Popen(
        command, cwd=tmp_path, stdin=pipe, stdout=pipe, text=True, start_new_session=True
    ) as process:
        try:
            while len(workers := list(tmp_path.iterdir())) < 2 and process.poll() is None:
                time.sleep(0.1)
            getattr(os, send)(process.pid, signal.SIGINT)
            assert process.stdout.readline() == "stopped\n"
            assert not any(psutil.pid_exists(int(path.name)) for path in workers)
            process.communicate("\n", timeout=60)
        finally:
            process.kill()


def alive(pids):
    processes = [psutil.Process(pid) for pid in pids if psutil.pid_exists(pid)]
    return [each for each in processes if each.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal")
@pytest.mark.parametrize("how", ["interrupted as they start", "killed outright"])
def test_workers_end_with_the_command_and_say_nothing(how, tmp_path):
    script = """
        import os, pathlib, signal, time, pba
        signal.signal(signal.SIGINT, signal.default_int_handler)
        home = os.getpid()
        def model(x):
            if os.getpid() != home:
                pathlib.Path("working").touch()
            time.sleep(0.05)
            return x
        try:
            pba.propagate(model, dict(x=pba.pbox(min=0, max=1, mean=0.4)), slices=5000, n_jobs=2)
        except KeyboardInterrupt:
            pass
    """
    command = [sys.executable, "-c", textwrap.dedent(script)]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as process:
        try:
            workers = []
            while len(workers) < 2 and process.poll() is None:
                time.sleep(0.02)
                children = psutil.Process(process.pid).children()
                workers = [each.pid for each in children if "LokyProcess" in str(each.cmdline())]
            if how == "killed outright":
                while not (tmp_path / "working").exists() and process.poll() is None:
                    time.sleep(0.02)
                process.kill()
            else:
                time.sleep(0.1)  # They are now importing.
                os.killpg(process.pid, signal.SIGINT)
            # The workers share this pipe, so it closes only when they have gone.
            assert "Traceback" not in process.communicate(timeout=60)[1]
            assert len(workers) == 2 and not alive(workers)
        finally:
            process.kill()


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("stream", "notebook", "variable", "progress", "shown"),
    [
        (Terminal, False, "", None, True),
        (io.StringIO, True, "", None, True),
        (io.StringIO, False, "", None, False),
        (io.StringIO, True, "0", None, False),
        (Terminal, False, "", False, False),
        (io.StringIO, False, "0", True, True),
    ],
)
def test_who_sees_a_progress_bar(monkeypatch, stream, notebook, variable, progress, shown):
    monkeypatch.setattr("pba.runs._workers._PATIENCE", 0)
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setenv("PBA_PROGRESS", variable)
    monkeypatch.setitem(sys.modules, "ipykernel", None)
    if not notebook:
        monkeypatch.delitem(sys.modules, "ipykernel")
    pba.propagate(lambda x, y: x + y, PARAMS, slices=3, vectorized=True, progress=progress)
    assert (" runs" in sys.stderr.getvalue()) == shown


def test_a_short_run_shows_no_progress_bar(monkeypatch):
    monkeypatch.setattr("pba.runs._workers._PATIENCE", 1e9)
    monkeypatch.setattr(sys, "stderr", Terminal())
    pba.propagate(lambda x, y: x + y, PARAMS, slices=3, vectorized=True)
    assert sys.stderr.getvalue() == ""
