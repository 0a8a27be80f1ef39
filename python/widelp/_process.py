"""Runs coord, and leaves neither a process nor a file behind."""
from __future__ import annotations

import contextlib
import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Union

Progress = Union[bool, Callable[[str], object]]

# The fields of a result that JSON would turn into integers when they are whole.
REALS = ["objective", "rounded_objective", "primal_residual", "dual_residual", "gap"]


class SolverError(RuntimeError):
    """The solver failed, or could not prove the answer that a function must return."""


def executable() -> str:
    """Return the path of coord: the one inside this package or, in a source tree, the one on the PATH."""
    name = "coord.exe" if os.name == "nt" else "coord"
    bundled = Path(__file__).resolve().parent / "bin" / name
    found = str(bundled) if bundled.exists() else shutil.which(name)
    if found is None:
        raise SolverError("this copy of widelp has no program coord inside, and there is none on the PATH")
    return found


@dataclass
class Outcome:
    """The result of a run, while its files exist."""

    summary: dict[str, Any]
    notices: list[str]
    directory: Path

    @property
    def status(self) -> str:
        return str(self.summary["status"])

    def describe(self) -> str:
        return ": ".join(filter(None, [self.status, self.summary.get("message")]))


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    """Give a directory for one call. Unlike TemporaryDirectory's, it is not removed when a forked child exits."""
    directory = tempfile.mkdtemp(prefix="widelp-")
    try:
        yield Path(directory)
    finally:
        shutil.rmtree(directory, ignore_errors=True)


def arguments(flags: Mapping[str, object]) -> list[str]:
    """Turn time_limit=5 into --time-limit=5. A flag that is None is left out."""
    words = []
    for name, value in flags.items():
        if isinstance(value, (list, tuple)):
            value = ",".join(map(str, value))
        if value is not None:
            words.append(f"--{name.replace('_', '-')}={str(value).lower() if isinstance(value, bool) else value}")
    return words


def run(problem: str, directory: Path, flags: Mapping[str, Any]) -> Outcome:
    """Solve a problem. Besides those of coord, flags may hold progress, and addr for a cluster."""
    flags = {name: value for name, value in flags.items() if value is not None}
    progress: Progress = flags.pop("progress", False)
    out = Path(flags.setdefault("out", directory / "result"))
    remote = "addr" in flags
    if remote:
        flags.setdefault("key", secrets.token_hex(16))
    command = [executable(), "submit" if remote else "solve", *arguments({**flags, "json": True, "quiet": False}), "--", problem]
    environment = {**os.environ, "TMPDIR": str(directory), "TMP": str(directory)}
    log: list[str] = []
    # The log is a file, not a pipe: a process forked by another thread could hold a pipe open for ever.
    with open(directory / "log", "wb") as errors, open(directory / "summary", "wb") as summary:
        child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=summary, stderr=errors, env={**environment, "WIDELP_PARENT": "1"})
        try:
            _follow(child, directory / "log", log, progress)
        except BaseException:
            child.kill()
            child.wait()
            if remote:
                _cancel(directory / "log", flags)
            raise
        finally:
            assert child.stdin is not None
            child.stdin.close()
    text = (directory / "summary").read_text(encoding="utf-8")
    fault = next((line[len("coord: "):] for line in reversed(log) if line.startswith("coord: ")), None)
    if fault is not None or not text:
        raise _error(child.returncode, fault or f"coord ended with the code {child.returncode}: " + " ".join(log[-5:]), directory)
    fields = json.loads(text)
    fields.update({name: float(fields[name]) for name in REALS if fields.get(name) is not None})
    outcome = Outcome(fields, [line[len("notice: "):] for line in log if line.startswith("notice: ")], out)
    if outcome.status == "failed":
        raise SolverError(outcome.describe())
    return outcome


def _follow(child: subprocess.Popen[bytes], path: Path, log: list[str], progress: Progress) -> None:
    """Wait for the child, and meanwhile collect and show the lines of its log."""
    pending, pause = b"", 0.001
    with open(path, "rb") as file:
        while True:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(pause)
            pause = min(pause * 1.02, 0.05)
            *lines, pending = (pending + file.read()).split(b"\n")
            for line in lines:
                log.append(line.decode(errors="replace").rstrip())
                if callable(progress):
                    progress(log[-1])
                elif progress:
                    print(log[-1], file=sys.stdout, flush=True)
            if child.returncode is not None:
                return


def _cancel(log: Path, flags: Mapping[str, Any]) -> None:
    """Stop a job on a cluster, which would outlive its client."""
    job = re.search(r"^job (\w+)$", log.read_text(encoding="utf-8", errors="replace"), re.MULTILINE)
    if job:
        connection = {name: flags[name] for name in ("addr", "credentials", "insecure") if name in flags}
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.run([executable(), "cancel", job[1], *arguments(connection)], capture_output=True, timeout=10)


def _error(code: int, message: str, directory: Path) -> Exception:
    """Return the exception for a message of coord's, in which flags are named as keyword arguments."""
    message = re.sub(re.escape(str(directory) + os.sep) + r"(problem: )?", "", re.sub(r" \(see '.*'\)$", "", message))
    message = re.sub(r"(?<![\w/.-])--([a-z][a-z-]*)", lambda flag: flag[1].replace("-", "_"), message)
    if message.startswith("unknown flag: "):
        return TypeError(f"unexpected keyword argument {message.split()[2]!r}")
    if code != 2:
        return SolverError(message)
    return MemoryError(message) if " of memory, but the limit " in message else ValueError(message)
