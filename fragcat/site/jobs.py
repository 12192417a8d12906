"""Visitors' long work: each job has a folder, and a process of low priority whose lock is not the server's."""

import json
import logging
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from fragcat.errors import FragcatError

PROGRAM = (sys.executable, "-m", "fragcat.commands.visitor.work")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
NICENESS = 10  # pages get nine tenths of a busy core; at 19 a busy site would starve its jobs
OUR_FAULT = "Something went wrong on our side."
_PROGRESS = re.compile(r"\[[# ]+\] ([\d,]+)/([\d,]+)")


class Busy(FragcatError):
    """There is no room for another job."""


@dataclass(frozen=True)
class JobLimits:
    at_once: int = 2
    waiting: int = 8
    seconds: float = 300  # of work on one job
    kept_minutes: float = 60
    kept_jobs: int = 200
    kept_bytes: int = 500_000_000


@dataclass
class Job:
    token: str
    folder: Path
    order: dict[str, Any]
    typed: dict[str, str]  # the forms' fields so far
    earlier: str = ""  # the token of the job that this one goes on from
    done: dict[str, Any] = field(default_factory=dict)  # results by step
    problem: str = ""
    status: int = 200
    size: int = 0
    process: "subprocess.Popen[bytes] | None" = None
    expiry: threading.Timer | None = None
    ended: threading.Event = field(default_factory=threading.Event)

    def _text(self, name: str) -> str:
        try:
            return (self.folder / name).read_text(encoding="utf-8", errors="replace")
        except OSError:
            return ""

    def stage(self) -> str:
        words = self._text("stage.txt") or "Starting"
        counts = _PROGRESS.findall(self._text("log.txt"))
        return f"{words} ({counts[-1][0]} of {counts[-1][1]} classes done)" if counts else words

    def fail(self, status: int, problem: str) -> None:
        self.status, self.problem = status, problem

    def take_outcome(self) -> None:
        text = self._text("outcome.json")
        if not text:
            logging.getLogger(__name__).error("A visitor's job failed: %s", self._text("log.txt")[-3000:])
            return self.fail(500, OUR_FAULT)
        outcome = json.loads(text)
        if "problem" in outcome:
            return self.fail(400, outcome["problem"])
        self.done = outcome["done"]


class Jobs:
    def __init__(self, limits: JobLimits | None = None) -> None:
        self.limits = limits or JobLimits()
        self._jobs: dict[str, Job] = {}  # the oldest first
        self._lock = threading.RLock()
        self._turns = threading.Semaphore(self.limits.at_once)
        self._root: tempfile.TemporaryDirectory[str] | None = None
        self._closed = False

    def get(self, token: str) -> Job | None:
        return self._jobs.get(token)

    def _unfinished(self) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs.values() if not job.ended.is_set()]

    def ahead_of(self, job: Job) -> int:
        unfinished = [each.token for each in self._unfinished()]
        return unfinished.index(job.token) if job.token in unfinished else 0

    def start(
        self, order: dict[str, Any], typed: dict[str, str], fill: Callable[[Path], None], earlier: str = ""
    ) -> Job:
        """`fill` puts the inputs in the job's folder."""
        with self._lock:
            if self._closed or len(self._unfinished()) >= self.limits.at_once + self.limits.waiting:
                raise Busy("The site is busy with other visitors' work; try again in a few minutes.")
            self._root = self._root or tempfile.TemporaryDirectory(prefix="fragcat-site-", ignore_cleanup_errors=True)
            folder = Path(tempfile.mkdtemp(dir=self._root.name))
            job = Job(secrets.token_hex(16), folder, order, typed, earlier)
            self._jobs[job.token] = job
        try:
            fill(folder)
            (folder / "order.json").write_text(json.dumps(order), encoding="utf-8")
        except BaseException:
            self._forget(job)
            raise
        threading.Thread(target=self._attend, args=(job,), daemon=True).start()
        return job

    def _run(self, job: Job) -> None:
        with self._lock, (job.folder / "log.txt").open("wb") as log:
            process = job.process = subprocess.Popen(
                [*PROGRAM, str(job.folder)], stdin=subprocess.PIPE, stdout=log, stderr=log, env=os.environ | ONE_THREAD
            )
        with process:
            with suppress(AttributeError, OSError):  # Windows has no such call
                os.setpriority(os.PRIO_PROCESS, process.pid, NICENESS)
            try:
                process.wait(self.limits.seconds)
            except subprocess.TimeoutExpired:
                process.kill()
                limit = f"{self.limits.seconds / 60:g} minutes"
                return job.fail(503, f"The work was stopped after {limit}; send less, or use the command line.")
        if not self._closed:
            job.take_outcome()

    def _attend(self, job: Job) -> None:
        try:
            with self._turns:
                self._run(job)
            job.size = sum(file.stat().st_size for file in job.folder.rglob("*"))
        except Exception:
            job.fail(500, OUR_FAULT)
            if not self._closed:
                logging.getLogger(__name__).exception("A visitor's job could not be run")
        if job.size > self.limits.kept_bytes:
            job.fail(413, "The results are too large for this site; send less, or use the command line.")
        if self._closed:
            job.fail(503, "The site is stopping; try again later.")
        if job.problem:
            job.done, job.size = {}, 0
            shutil.rmtree(job.folder, ignore_errors=True)
        job.expiry = threading.Timer(60 * self.limits.kept_minutes, self._forget, (job,))
        job.expiry.daemon = True
        job.expiry.start()
        self._make_room(job)
        job.ended.set()

    def _make_room(self, newest: Job) -> None:
        with self._lock:
            kept = [job for job in self._jobs.values() if job.ended.is_set()]
            room = self.limits.kept_bytes - newest.size
            while len(kept) >= self.limits.kept_jobs or sum(job.size for job in kept) > room:
                self._forget(kept.pop(0))

    def _forget(self, job: Job) -> None:
        with self._lock:
            self._jobs.pop(job.token, None)
        if job.expiry:
            job.expiry.cancel()
        shutil.rmtree(job.folder, ignore_errors=True)

    def close(self) -> None:
        """End the work, and delete every upload."""
        with self._lock:
            self._closed = True
            for job in list(self._jobs.values()):
                if job.process:
                    job.process.kill()
                    job.process.wait()
                self._forget(job)
            if self._root:
                self._root.cleanup()
