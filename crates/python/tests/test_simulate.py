import json
import os
import signal
import threading
import time

import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import polarfec

COUNTS = [
    "erasure",
    "decoder",
    "frames",
    "frame_errors",
    "guess_errors",
    "bit_errors",
    "references",
]


def counts(rows):
    return [[row[key] for key in COUNTS] for row in rows]


def from_command_line(tool, arguments):
    lines = tool("polarfec", f"simulate paper-512 --seed 5 --json {arguments}").splitlines()
    return counts(map(json.loads, lines))


@pytest.fixture
def client(tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    workers = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(**loopback, **workers, local_directory=str(tmp_path)) as cluster,
        Client(cluster) as client,
    ):
        yield client


def test_rows_match_the_command_line_and_suit_pandas(code, tool):
    rows = polarfec.simulate(
        code, np.arange(0.37, 0.405, 0.01), decoder="ml,sc", frames=3000, seed=5
    )
    assert counts(rows) == from_command_line(
        tool, "--erasure 0.37:0.01:0.40 --decoder ml,sc --frames 3000"
    )
    table = pd.DataFrame(rows).pivot(index="erasure", columns="decoder", values="fer")
    assert table.shape == (4, 2)
    assert (table["ml"] < table["sc"]).all()


@pytest.mark.parametrize(
    "options",
    [
        {"erasure": 1.5},
        {"erasure": []},
        {"decoder": "scl"},
        {"frames": 0},
        {"frames": 1.5},
        {"time": -1},
    ],
)
def test_nonsense_is_refused(code, options):
    with pytest.raises(ValueError, match=r"erasure|decoder|frames|time"):
        polarfec.simulate(code, **{"erasure": 0.4, **options})


def test_a_cluster_counts_what_the_command_line_does(code, tool, client):
    options = {"decoder": ["ml", "sc"], "seed": 5, "client": client}
    rows = polarfec.simulate(code, [0.4, 0.44], frames=20_001, **options)
    assert counts(rows) == from_command_line(
        tool, "--erasure 0.4,0.44 --decoder ml,sc --frames 20001"
    )

    ml, _ = polarfec.simulate(code, 0.4, errors=100, **options)
    assert 100 <= ml["frame_errors"] < 130


def test_a_worker_is_killed_mid_run(code, tool, client):
    victim, killed = next(iter(client.run(os.getpid).values())), threading.Event()

    def kill_once_work_is_done():
        done = lambda dask_scheduler: dask_scheduler.n_tasks  # noqa: E731
        deadline = time.monotonic() + 60
        while client.run_on_scheduler(done) < 60 and time.monotonic() < deadline:
            time.sleep(0.01)
        os.kill(victim, signal.SIGKILL)
        killed.set()

    killer = threading.Thread(target=kill_once_work_is_done)
    killer.start()
    rows = polarfec.simulate(code, 0.44, frames=1_000_000, seed=5, client=client)
    assert killed.is_set()
    killer.join()
    assert victim not in client.run(os.getpid).values()
    assert counts(rows) == from_command_line(tool, "--erasure 0.44 --frames 1000000")
