from prometheus_client import CollectorRegistry

from mandi_common.contracts.clearing_lines import (
    DeliveryDefaultLine,
    InvalidStatus,
    InvalidTradeLine,
    MoneyDefaultLine,
)
from mandi_common.contracts.sheets import Sheet, Void
from mandi_gateway.archive import Archive
from mandi_gateway.clearing_metrics import add_clearing_metrics
from mandi_gateway.view import View
from tests.services.gateway.test_reports import LONG_AGO, sample
from tests.services.gateway.test_shelf import hear

GAUGES = ("mandi_delivery_defaults", "mandi_money_defaults", "mandi_reprocessable_trades")


def test_what_is_open_is_counted_from_before_a_restart_until_it_is_made_good():
    view, registry = View(Archive(":memory:")), CollectorRegistry()
    failures = [sample(DeliveryDefaultLine, number) for number in range(1, 1202)]
    hear(view, Sheet([*failures, sample(MoneyDefaultLine, 1), sample(MoneyDefaultLine, 2, arrears=0)]))
    add_clearing_metrics(view, registry)
    waiting = sample(InvalidTradeLine, 1, status=InvalidStatus.REPROCESSABLE)
    hear(view, Sheet([waiting, waiting, sample(InvalidTradeLine, 2, status=InvalidStatus.SETTLED_OUTSIDE)]))
    assert list(map(registry.get_sample_value, GAUGES)) == [1201, 1, 1]

    hear(view, Sheet([sample(DeliveryDefaultLine, 1, outstanding=0)]), Void("money_defaults", LONG_AGO))
    hear(view, Sheet([sample(InvalidTradeLine, 1, status=InvalidStatus.REPROCESSED)]))
    assert list(map(registry.get_sample_value, GAUGES)) == [1200, 0, 0]
