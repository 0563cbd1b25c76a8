"""How far a run of jobs has come, and how long the rest will take."""

import math
import time

TYPICAL, TRUSTED = 1.5, 2  # seconds for one worker to do a job; and the jobs that this first guess counts for
MOST_CREDIT = 0.9  # of a job, while it runs


class Pace:
    def __init__(self, workers: int) -> None:
        self._guess = TYPICAL / workers
        self.restart()

    def restart(self, done: int = 0) -> None:
        self._done = done
        self._timed = 0
        self._spent = 0.0
        self._since = time.monotonic()

    def count(self) -> None:
        now = time.monotonic()
        if self._timed:  # the first job waits for its worker to start
            self._spent += now - self._since
        self._done = self._done + 1
        self._timed = self._timed + 1
        self._since = now

    def _each(self) -> float:
        return (TRUSTED * self._guess + self._spent) / (TRUSTED + max(0, self._timed - 1))

    def _credit(self) -> float:
        return MOST_CREDIT * -math.expm1((self._since - time.monotonic()) / (2 * self._each()))

    def share_done(self, left: int) -> float:
        return (self._done + self._credit()) / (self._done + left) if left else 1.0

    def seconds_left(self, left: int) -> float | None:
        return self._each() * (left - self._credit()) if left else None
