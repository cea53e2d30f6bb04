"""The matching service on seeded random flows: against the naive exchange, a restart, and invariants."""

from collections import Counter, defaultdict
from random import Random

import pytest
from msgspec.structs import replace

from mandi_common.contracts import events
from mandi_common.contracts.base import Message
from mandi_common.contracts.events import (
    Amended,
    CloseMethod,
    CloseSet,
    EndCause,
    Ended,
    Indicative,
    Rejected,
    Shown,
    Trade,
    Venue,
)
from mandi_common.contracts.orders import Action
from mandi_common.contracts.schedule import DayEnded, Phase, PhaseChanged
from mandi_common.refusal import Reason
from mandi_matching.service import Matching
from tests.services.matching.flows import SHARD, flow
from tests.services.matching.harness import handle, restarted

SEEDS = range(60)
MARKETDATA = f"marketdata.{SHARD}"


def without_wording(sent):
    return {
        destination: [replace(event, detail="") if isinstance(event, Rejected) else event for event in queue]
        for destination, queue in sent.items()
    }


def published(seed):
    """Each message of a flow, with what the real service tells market data of it."""
    service = Matching(SHARD)
    return [(message, handle(service, message).get(MARKETDATA, [])) for message, _ in flow(seed)]


@pytest.mark.parametrize("seed", SEEDS)
def test_every_destination_gets_the_naive_exchanges_events(seed):
    service = Matching(SHARD)
    for step, (message, expected) in enumerate(flow(seed)):
        assert without_wording(handle(service, message)) == expected, f"step {step}: {message}"


@pytest.mark.parametrize("seed", SEEDS)
def test_restarts_at_random_points_change_no_event(seed):
    random = Random(seed)
    steady, service = Matching(SHARD), Matching(SHARD)
    for step, (message, _) in enumerate(flow(seed)):
        while random.random() < 0.15:
            service = restarted(service, SHARD)
        assert handle(service, message) == handle(steady, message), f"step {step}: {message}"
    assert service.snapshot() == steady.snapshot()


def test_book_is_crossed_only_while_orders_gather_for_an_auction():
    for seed in SEEDS:
        depth, phase = defaultdict(Counter), Phase.CLOSED
        for message, sent in published(seed):
            phase = message.phase if isinstance(message, PhaseChanged) else phase
            for shown in (event for event in sent if isinstance(event, Shown)):
                assert depth[shown.symbol, shown.is_buy][shown.price] >= shown.before
                depth[shown.symbol, shown.is_buy][shown.price] += shown.after - shown.before
            if phase not in (Phase.PRE_OPEN, Phase.PRE_CLOSE):
                for symbol in {symbol for symbol, _ in depth}:
                    bids, offers = +depth[symbol, True], +depth[symbol, False]
                    assert not (bids and offers) or max(bids) < min(offers), f"seed {seed}: {message}"


def test_last_indicative_price_and_volume_are_the_auctions():
    for seed in SEEDS:
        indicated = {}
        for message, sent in published(seed):
            if isinstance(message, PhaseChanged):
                traded = Counter()
                for trade in (event for event in sent if isinstance(event, Trade)):
                    traded[trade.symbol, trade.price] += trade.quantity
                promised = {
                    (last.symbol, last.price): last.volume for last in indicated.values() if last.price
                }
                assert traded == promised, f"seed {seed}: {message}"
            indicated |= {event.symbol: event for event in sent if isinstance(event, Indicative)}


def test_flows_reach_every_event_method_cause_and_reason():
    seen = defaultdict(list)
    for seed in SEEDS:
        for _, expected in flow(seed):
            for event in (event for queue in expected.values() for event in queue):
                seen[type(event)].append(event)

    def common(values):
        return {value for value, times in Counter(values).items() if times >= 10}

    kinds = {kind for kind in Message.__subclasses__() if kind.__module__ == events.__name__}
    assert set(seen) == {*kinds, DayEnded}
    assert common(close.method for close in seen[CloseSet]) == set(CloseMethod)
    assert common(ended.cause for ended in seen[Ended]) == set(EndCause)
    assert common(amended.action for amended in seen[Amended]) == {Action.AMEND, Action.CANCEL}
    assert common(trade.venue for trade in seen[Trade]) == set(Venue)
    assert common((t.buyer.member == t.seller.member, t.buyer.uin == t.seller.uin) for t in seen[Trade]) == {
        (False, False),
        (False, True),
        (True, False),
        (True, True),
    }
    assert common(rejected.action for rejected in seen[Rejected]) == set(Action)
    assert common(rejected.reason for rejected in seen[Rejected]) == {
        Reason.INVALID_TERMS,
        Reason.MARKET_CLOSED,
        Reason.NO_OPPOSITE_ORDERS,
        Reason.NOT_ALLOWED_IN_PHASE,
        Reason.OFF_LOT,
        Reason.OFF_TICK,
        Reason.ORDER_LOCKED,
        Reason.OUTSIDE_PRICE_LIMITS,
        Reason.TOO_LATE,
        Reason.UNKNOWN_SYMBOL,
        Reason.UNSUPPORTED,
    }
