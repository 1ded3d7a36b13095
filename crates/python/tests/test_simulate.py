import json
import os
import signal
import threading
import time
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from distributed import KilledWorker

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
        while client.run_on_scheduler(done) < 25 and time.monotonic() < deadline:
            time.sleep(0.01)
        os.kill(victim, signal.SIGKILL)
        killed.set()

    killer = threading.Thread(target=kill_once_work_is_done)
    killer.start()
    rows = polarfec.simulate(code, 0.44, frames=300_000, seed=5, client=client)
    assert killed.is_set()
    killer.join()
    assert victim not in client.run(os.getpid).values()
    assert counts(rows) == from_command_line(tool, "--erasure 0.44 --frames 300000")


class Preempting:
    """A client on whose cluster some submissions end as Dask ends a task whose workers died."""

    def __init__(self, client, is_lost):
        self._client, self._is_lost = client, is_lost
        self.tries = Counter()

    def __getattr__(self, name):
        return getattr(self._client, name)

    def submit(self, function, *arguments, **options):
        start = getattr(arguments[-1], "start", "artifact")
        self.tries[start] += 1
        if not self._is_lost(start, self.tries[start]):
            return self._client.submit(function, *arguments, **options)

        def killed():
            raise KilledWorker("task", SimpleNamespace(address="worker"), 3)

        return self._client.submit(killed, pure=False)


def test_a_lost_task_is_submitted_again_and_counts_are_kept(code, client):
    options = {"frames": 20_000, "seed": 5}
    flaky = Preempting(client, lambda start, tries: start in ("artifact", 0) and tries <= 3)
    rows = polarfec.simulate(code, 0.44, client=flaky, **options)
    assert counts(rows) == counts(polarfec.simulate(code, 0.44, **options))

    # The second point fails for good at its later frames.
    broken = Preempting(client, lambda start, tries: start not in ("artifact", 0) and tries > 1)
    with pytest.warns(RuntimeWarning, match="KilledWorker"):
        first, second = polarfec.simulate(code, [0.44, 0.4], client=broken, **options)
    assert counts([first]) == counts(rows)
    assert 0 < second["frames"] < 20_000
    assert counts([second]) == counts(polarfec.simulate(code, 0.4, frames=second["frames"], seed=5))

    with pytest.raises(KilledWorker):
        polarfec.simulate(code, 0.4, client=Preempting(client, lambda *_: True), **options)


def test_the_quickest_decoder_loses_the_same_frames(code):
    ml, quickest = polarfec.simulate(code, 0.44, decoder="ml,ml:quickest", frames=3000)
    assert quickest["decoder"] == "ml:quickest"
    assert quickest["frame_errors"] == ml["frame_errors"] > 0


def test_ctrl_c_keeps_the_counts(code):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.3)
        with pytest.raises(KeyboardInterrupt) as caught:
            polarfec.simulate(code, 0.44, frames=1e15)
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert caught.value.rows[0]["frames"] > 0
