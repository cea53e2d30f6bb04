"""What a call can raise. Each error says whether the request took effect."""


class MandiError(Exception):
    """Any failure of the exchange, or of the way to it."""


class RefusedError(MandiError):
    """The exchange said no. `reason` is a stable code, and `detail` says what to change."""

    def __init__(self, reason: str, detail: str) -> None:
        super().__init__(reason, detail)
        self.reason = reason
        self.detail = detail

    def __str__(self) -> str:
        return f"{self.detail} ({self.reason})"


class UnavailableError(MandiError):
    """No answer could be had, and nothing was changed."""


class InDoubtError(MandiError):
    """The request may have taken effect, or may yet. Call again with these ids to learn which."""

    def __init__(self, cause: str, order_id: str | None, idempotency_key: str | None) -> None:
        super().__init__(cause, order_id, idempotency_key)
        self.cause = cause
        self.order_id = order_id
        self.idempotency_key = idempotency_key

    def __str__(self) -> str:
        ids = {"order_id": self.order_id, "idempotency_key": self.idempotency_key}
        same = " and ".join(f"{name}={value!r}" for name, value in ids.items() if value)
        return f"{self.cause}. The request may have taken effect: send it again with {same}"
