"""What a job on a stream reports, and the exceptions that it may end with."""

import errno
import json
from typing import Any

Report = dict[str, Any]

_RANGES = ("missing", "damaged", "unreadable")


class IncompleteStreamError(ValueError):
    """Too much of a stream was lost."""

    partial: bytes = b""
    """What was recovered, with zeros in the gaps, unless it went to a file."""
    partial_path: str | None = None
    """The file in which it was kept, if it went to a path."""
    missing: tuple[tuple[int, int | None], ...] = ()
    """Each gap's start and end. The end is `None` if the file's length was lost too."""
    report: Report
    """All that was found, as `unpack_file` returns it."""


class SeveralStreamsError(ValueError):
    """More than one stream can be rebuilt, so `stream_id` must say which is wanted."""

    streams: list[Report]
    """The `stream` ID, the `packets` and the file's `length` of each."""


def _with_tuples(report: Report) -> Report:
    return report | {key: tuple(map(tuple, report[key])) for key in _RANGES if key in report}


def parse(text: str) -> Report:
    """The report of a job that did not fail."""
    report: Report = json.loads(text, object_hook=_with_tuples)
    if (failure := report.pop("error", None)) is None:
        return report
    kind, message = failure["kind"], failure["message"]
    if kind == "exists":
        raise FileExistsError(errno.EEXIST, f"{message}; give force=True to replace it")
    if kind == "several":
        several = SeveralStreamsError(f"{message}\nchoose one with stream_id=")
        several.streams = report["streams"]
        raise several
    if kind != "os":
        raise ValueError(message)
    if report.get("partial_path"):
        message += f"; what was recovered is in {report['partial_path']}"
    error = OSError(message) if failure["errno"] is None else OSError(failure["errno"], message)
    vars(error)["report"] = report
    raise error


def verified(report: Report, partial: bytes) -> Report:
    """`report`, if it is of a file whose hash matches."""
    if report["verified"]:
        return report
    gaps = report["missing"]
    cause = f"{len(gaps)} byte ranges are missing" if gaps else f"the hash {report['hash']}"
    notes = [
        *([] if report["packets"] else ["no sound packet was found"]),
        *(f"{one['name']}: {one['read_error']}" for one in report["inputs"] if one["read_error"]),
        *([f"a temporary file failed: {report['spool_error']}"] if report["spool_error"] else []),
        *(
            ["some blocks lie too far into the file for this output"]
            if report["out_of_reach"]
            else []
        ),
        *([f"the rest is in {report['partial_path']}"] if report["partial_path"] else []),
    ]
    error = IncompleteStreamError("; ".join([f"the stream cannot be unpacked: {cause}", *notes]))
    error.partial, error.partial_path = partial, report["partial_path"]
    error.missing, error.report = gaps, report
    raise error
