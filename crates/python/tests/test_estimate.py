import json
import pickle

import pytest

import polarfec

RUN = "estimate paper-128 --samples 5001 --seed 5 --json"


def rows_of(tool, arguments):
    return [json.loads(line) for line in tool("polarfec", arguments).splitlines()]


def test_rows_are_those_of_the_command_line(tool, tmp_path):
    options = {"samples": 5001, "seed": 5}
    found = polarfec.estimate("paper-128", [0.1, 0.3], **options)
    assert found == rows_of(tool, f"{RUN} --erasure 0.1,0.3")
    for view in ["weights", "overhead"]:
        asked = polarfec.estimate("paper-128", **{view: True}, **options, threads=1)
        assert asked == getattr(found, view)() == rows_of(tool, f"{RUN} --{view}")

    copy = pickle.loads(pickle.dumps(found))
    assert (copy, copy.samples) == (found, 5001)
    copy.save(tmp_path)
    stored = rows_of(tool, f"estimate paper-128 --erasure 0.2 --json -o {tmp_path}")
    assert stored == copy.curve(0.2)
    with pytest.raises(ValueError, match="other counts"):
        polarfec.estimate("paper-128", 0.1, samples=10).save(tmp_path)


def test_an_estimate_from_before_listings_is_unpickled():
    found = polarfec.estimate(polarfec.compile(128, 64, construction="rm"), 0.1, samples=9000)
    del found._settings["weights"]
    found._counts = (json.dumps(json.loads(found._counts[0])[0]), 1.0)
    copy = pickle.loads(pickle.dumps(found))
    assert copy.curve(0.1) == found
    resolved = {row["weight"]: row["resolved"] for row in copy.weights()}
    assert resolved == {16: True, 24: False, 28: False}


def test_a_cluster_draws_the_same_samples(client):
    options = {"samples": 20_001, "seed": 5}
    on_cluster = polarfec.estimate("paper-128", "0.1:0.1:0.3", client=client, **options)
    assert on_cluster == polarfec.estimate("paper-128", "0.1:0.1:0.3", **options)
    weights = polarfec.estimate("paper-256", weights=True, samples=3001, client=client)
    assert weights == polarfec.estimate("paper-256", weights=True, samples=3001)
    assert weights != polarfec.estimate("paper-256", 0.1, samples=3001).weights()
    timed = polarfec.estimate("paper-128", 0.3, time=0.1, client=client)
    assert timed == polarfec.estimate("paper-128", 0.3, samples=timed.samples)


@pytest.mark.parametrize(
    "options",
    [
        {"erasure": None},
        {"erasure": []},
        {"erasure": 1.5},
        {"weights": True},
        {"samples": 0},
        {"time": -1},
    ],
)
def test_nonsense_is_refused(options):
    with pytest.raises(ValueError, match=r"erasure|samples|time"):
        polarfec.estimate("paper-128", **{"erasure": 0.4, **options})
