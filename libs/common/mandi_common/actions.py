"""What a corporate action does to a share's price."""

from mandi_common.contracts.reference import CorporateAction
from mandi_common.money import HUNDRED_PERCENT, round_half_up


def ex_price(action: CorporateAction, close: int) -> int:
    """A share's worth once it has parted with its dividend, bonus and rights; at least one unit."""
    worth = (close - action.dividend) * HUNDRED_PERCENT + action.rights_percent * action.rights_price
    return max(round_half_up(worth, HUNDRED_PERCENT + action.bonus_percent + action.rights_percent, 1), 1)
