"""A real Dask cluster of worker processes on loopback."""

import json
import os
import signal
import socket

import pytest
from recurrences import sound

import ryabko

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": None}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, memory_limit=0, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def capture(tmp_path):
    data = sound(400_000)
    data[300_000:350_000] = data[:50_000]
    (tmp_path / "capture.bin").write_bytes(data)
    return tmp_path / "capture.bin"


@pytest.mark.parametrize("options", [("--suite", "quick", "--shards", 6), ("--suite", "nist")])
def test_the_cluster_gives_the_local_report(cli, client, capture, options):
    local = cli("suite", capture, "--json", *options)
    remote = cli("suite", capture, "--json", *options, "--scheduler", client.scheduler.address)
    assert json.loads(remote.stdout) == json.loads(local.stdout)
    assert remote.exit_code == local.exit_code


def test_log_files_run_on_the_cluster(cli, client, tmp_path):
    paths = [tmp_path / "a.csv", tmp_path / "b.csv"]
    for seed, path in enumerate(paths):
        path.write_text("reading\n" + "\n".join(map(str, sound(200, 16, seed))))
    local = cli("serial", *paths, "--json")
    remote = cli("serial", *paths, "--json", "--scheduler", client.scheduler.address)
    assert json.loads(remote.stdout)["results"] == json.loads(local.stdout)["results"]


def test_a_worker_killed_midway_changes_nothing(client, capture):
    executor = client.get_executor(pure=False)
    submit, submitted, marker = executor.submit, [], capture.with_name("killed")

    def die_once(function, *arguments):
        if not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return function(*arguments)

    def sabotaged(function, *arguments):
        submitted.append(function)
        return submit(die_once, function, *arguments) if len(submitted) == 6 else submit(function, *arguments)

    executor.submit = sabotaged
    remote = ryabko.audit(capture, "quick", shards=12, executor=executor, jobs=2)
    assert marker.exists()
    assert remote.reject
    assert remote.to_dict() == ryabko.audit(capture, "quick", shards=12).to_dict()


def test_an_unreachable_scheduler_is_explained(cli, capture, monkeypatch):
    monkeypatch.setattr("ryabko.kernels.executors.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:  # bound but not listening, so that nothing else can be there
        ours.bind(("127.0.0.1", 0))
        done = cli("suite", capture, "--shards", 2, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
    assert done.exit_code == 2
    assert "Cannot reach a Dask scheduler" in done.stderr
