"""A real Dask scheduler and two workers, on loopback."""

import signal
import socket
import subprocess
import sys
import time

import pytest

distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")

# Through `expandvars` it reads the variable of the worker, since only those that its own code reads are sent.
RULE = """
    import importlib
    from library import FILE
    @mechanism(claims={"strategyproof"})
    def rule(market):
        MOST = importlib.import_module("sib" + str.lower("LING")).EXTRA + int(open(FILE).read())
        flag = os.path.expandvars("$WORKER_FLAG")
        if os.path.isabs(flag) and market.want_count == 9 and not os.path.exists(flag):
            with open(flag, "w") as file:
                file.write(__file__)
            while os.path.exists(os.path.dirname(flag) + "/hold"):
                time.sleep(0.05)
        return largest(Market(market.owns, {a: w for a, w in market.wants.items() if len(w) <= MOST}))
"""
WORDS = ("--agents", 4, "--one-each", "--timeout", 100)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture
def cluster(tmp_path_factory, monkeypatch):
    folder, port = tmp_path_factory.mktemp("cluster"), free_port()
    address = f"tcp://127.0.0.1:{port}"

    def start(role, *words):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        return subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *local, *words], cwd=folder, **quiet
        )

    processes = [start("scheduler", "--port", str(port))]
    for number in range(2):
        with monkeypatch.context() as patch:
            patch.setenv("WORKER_FLAG", str(folder / f"flag{number}"))
            processes.append(start("worker", address, "--nthreads", "1", "--no-nanny"))
    try:
        with distributed.Client(address, timeout=60, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, folder, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_the_record_equals_the_local_one_though_a_worker_is_killed(desk, cluster, monkeypatch):
    address, folder, workers = cluster
    desk.write("EXTRA = 1", "sibling.py")
    (desk.folder / "lib").mkdir()
    desk.write("FILE = os.path.join(os.path.dirname(__file__), 'most.txt')", "lib/library.py")
    (desk.folder / "lib/most.txt").write_text("1")
    monkeypatch.setenv("PYTHONPATH", str(desk.folder / "lib"))
    rule = desk.write(RULE)
    assert desk.run("audit", rule, *WORDS, "--out", "local").returncode == 1
    (folder / "hold").touch()
    process = desk.start("audit", rule, *WORDS, "--scheduler", address)
    while not (flags := [flag for flag in folder.glob("flag?") if flag.read_text()]):
        assert process.poll() is None, process.communicate()
        time.sleep(0.05)
    workers[int(flags[0].name[-1])].send_signal(signal.SIGKILL)
    (folder / "hold").unlink()
    assert process.wait() == 1, process.communicate()
    assert desk.record() == desk.record("local")
    assert not flags[0].read_text().startswith(str(desk.folder))


def test_an_unreachable_scheduler_is_a_clear_error(desk):
    done = desk.run("audit", "static", "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert done.returncode == 2 and "cannot reach a Dask scheduler" in done.stderr
