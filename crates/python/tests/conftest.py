import json
import os
import subprocess
from pathlib import Path

import pytest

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
