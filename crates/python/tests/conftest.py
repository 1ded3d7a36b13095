import json
import os
import subprocess
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import polarfec

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="session")
def code():
    return polarfec.compile(n=512, k=256, crc=6, construction="bec:0.45")


@pytest.fixture(scope="session")
def vectors():
    lines = (ROOT / "tests/data/ml-decoding.jsonl").read_text().splitlines()
    return [json.loads(line) for line in lines]


@pytest.fixture(scope="session")
def tool():
    """Runs one of the command-line tools, and returns what it printed."""
    # The same build as that of the Rust tests, so that there is seldom anything to compile.
    build = ["cargo", "build", "--quiet", "--workspace", "--lib", "--bins", "--tests"]
    subprocess.run(build, cwd=ROOT, check=True)
    folder = ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "debug"

    def run(name, arguments):
        return subprocess.run(
            [folder / name, *arguments.split()], check=True, capture_output=True
        ).stdout

    return run


@pytest.fixture
def client(tmp_path):
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    workers = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(**loopback, **workers, local_directory=str(tmp_path)) as cluster,
        Client(cluster) as client,
    ):
        yield client
