"""The trading floor, as an analyst sees it."""

from mandi_common.contracts.alerts import Alert, AlertNoted
from mandi_common.contracts.operations.reference import RegisterClient
from mandi_common.instants import SECOND
from mandi_common.rulebook.surveillance import SurveillanceRules
from tests.floor import Floor


class Scene(Floor):
    """B3 is the same person as A1."""

    def __init__(self, **thresholds):
        super().__init__(surveillance=SurveillanceRules(**thresholds))
        self.do(RegisterClient("B", "3", "uin-A1"))

    def wait(self, seconds):
        self.now += seconds * SECOND
        self._run(self.exchange.advance(self.now))

    def trade_quietly(self, times=10, *, every=300, prices=("100.00", "100.05")):
        """C1 buys 100 from C2, again and again."""
        for number in range(times):
            self.trade("C1", "C2", 100, at=prices[number % len(prices)])
            self.wait(every)

    def alerts(self, kind=None):
        return [alert for alert in self.heard(Alert) if kind in (None, alert.kind)]

    def notes(self):
        return [(note.alert_id, note.by, note.note, note.closes) for note in self.heard(AlertNoted)]


def ids(alert):
    return [order.order_id for order in alert.orders]
