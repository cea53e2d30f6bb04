"""Which operations have been answered, and which wait for other services."""

from msgspec import field

from mandi_common.contracts.base import State
from mandi_common.contracts.operations import Operate, Operated

REMEMBERED_OPERATIONS = 10_000


class Pending(State):
    request: Operate
    awaited: int
    answers: list[Operated] = field(default_factory=list)


class Docket(State):
    outcomes: dict[str, Operated] = field(default_factory=dict)
    pending: dict[str, Pending] = field(default_factory=dict)

    def hear(self, answer: Operated) -> tuple[Operate, Operated] | None:
        """The request and its outcome, once every service that had a part in it has answered."""
        pending = self.pending[answer.operation_id]
        pending.answers.append(answer)
        if len(pending.answers) < pending.awaited:
            return None
        del self.pending[answer.operation_id]
        return pending.request, _combined(pending.answers)

    def remember(self, outcome: Operated) -> None:
        self.outcomes[outcome.operation_id] = outcome
        if len(self.outcomes) > REMEMBERED_OPERATIONS:
            del self.outcomes[next(iter(self.outcomes))]


def _combined(answers: list[Operated]) -> Operated:
    """Only cancelling goes to several shards. It is refused only if it has changed nothing."""
    first = answers[0]
    if first.cancelled is None:
        return first
    cancelled = sum(each.cancelled or 0 for each in answers)
    refusal = min((each for each in answers if each.reason), key=lambda each: each.detail, default=None)
    if refusal is not None and not cancelled:
        return Operated(first.operation_id, refusal.reason, refusal.detail)
    return Operated(
        first.operation_id, None, f"some orders stay: {refusal.detail}" if refusal else "", cancelled
    )
