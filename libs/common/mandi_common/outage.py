"""Warning of a failure that is tried again many times a second."""

import time

import structlog

log = structlog.get_logger()

_WARN_EVERY_SECONDS = 10.0


class OutageLog:
    """It warns of the first failure, and then only now and again: an outage must not flood the log."""

    def __init__(self, purpose: str) -> None:
        self._purpose = purpose
        self._quiet_until = 0.0

    def warn(self, cause: str, **details: object) -> None:
        if time.monotonic() >= self._quiet_until:
            self._quiet_until = time.monotonic() + _WARN_EVERY_SECONDS
            log.warning(f"cannot {self._purpose}; trying again", cause=cause, **details)
