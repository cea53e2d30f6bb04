"""What a flow knows of an exchange from its events. It serves only to aim: at working orders, say."""

from dataclasses import dataclass

from mandi_common.contracts.events import Accepted, Amended, Ended, LimitsSet, Trade
from mandi_common.contracts.members import Account
from mandi_common.contracts.negotiation import Proposal
from mandi_common.contracts.orders import Order
from mandi_common.contracts.schedule import Alarm
from mandi_common.contracts.supervision import Cancellation, StatusChanged
from mandi_common.topology import Topic


@dataclass
class Sent:
    terms: Order
    account: Account
    filled: int = 0


def reports(events):
    """What members are told, each thing once: a trade is taken from its buyer's shard."""
    return [
        event
        for destination, queue in events.items()
        if destination.startswith(Topic.RISK.value)
        for event in queue
        if not isinstance(event, Trade) or destination == Topic.RISK.partition(event.buyer.risk_shard)
    ]


class View:
    def __init__(self):
        self.sent = {}  # These two are by member and order id.
        self.working = {}  # Each one's total quantity.
        self.limits = {}
        self.statuses = {}
        self.alarms = set()
        self.trade_ids = []
        self.proposals = {}
        self.cancellations = []

    def see(self, events):
        for event in (event for queue in events.values() for event in queue):
            match event:
                case LimitsSet():
                    self.limits[event.symbol] = event
                case StatusChanged():
                    self.statuses[event.symbol] = event.status
                case Alarm():
                    self.alarms.add(event.time)
                case Proposal():
                    self.proposals[event.proposal_id] = event
                case Cancellation():
                    self.cancellations.append(event.trade.trade_id)
                case Accepted(member=member, order_id=order_id):
                    self.working[member, order_id] = self.sent[member, order_id].terms.quantity
        for event in reports(events):
            self.follow(event)
        self.working = {name: total for name, total in self.working.items() if total > self.sent[name].filled}

    def follow(self, event):
        match event:
            case Trade():
                self.trade_ids.append(event.trade_id)
                self.sent[event.buyer.member, event.buy_order_id].filled += event.quantity
                self.sent[event.seller.member, event.sell_order_id].filled += event.quantity
            case Amended():
                self.working[event.member, event.order_id] = event.quantity
            case Ended():
                self.working[event.member, event.order_id] = 0
