"""The refusals of an order that would take its member past a limit. Each says by how much."""

from mandi_common.money import format_units
from mandi_common.refusal import Reason, RefusalError
from mandi_risk.state import Broker


def insufficient_margin(broker: Broker) -> RefusalError:
    assert broker.available is not None
    assert broker.collateral is not None
    held = {
        "mark-to-market losses": broker.mtm_loss,
        "special margin": broker.cfs.special_margin,
        "arrears": broker.owing,
    }
    less = "".join(f" less {name} of {format_units(amount)}" for name, amount in held.items() if amount)
    return RefusalError(
        Reason.INSUFFICIENT_MARGIN,
        f"margin would be {format_units(broker.margin)}, which is"
        f" {format_units(broker.margin - broker.available)} more than"
        f" {broker.member.member}'s collateral of {format_units(broker.collateral)}{less}",
    )


def capital_limit(broker: Broker) -> RefusalError:
    """NCSS 6.8.1."""
    assert broker.max_exposure is not None
    return RefusalError(
        Reason.CAPITAL_LIMIT,
        f"exposure would be {format_units(broker.exposure)}, which is"
        f" {format_units(broker.exposure - broker.max_exposure)} more than the"
        f" {format_units(broker.max_exposure)} that {broker.member.member}'s net capital allows",
    )
