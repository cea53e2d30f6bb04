from datetime import date
from fractions import Fraction

from hypothesis import assume, given
from hypothesis import strategies as st

from mandi_common.contracts.instruments import Contract, ContractKind, CorporateAction
from mandi_common.notice import Notice
from mandi_common.rulebook.derivatives import DerivativeRules

DAY = date(2026, 3, 3)
PAISA = 100


def paisas(least, most):
    return st.integers(least, most).map(lambda each: each * PAISA)


def contract(size=500, strike=None):
    kind = ContractKind.CALL if strike else ContractKind.CASH_FUTURE
    return Contract("S-CMAR", "S", kind, DAY, DAY, DAY, size, strike, False, size, DAY)


@st.composite
def cases(draw):
    close = draw(paisas(1_000, 2_000_000))
    dividend, bonus, rights, rights_price = (
        draw(st.just(0) | each)
        for each in (paisas(1, close // 200), paisas(1, 30_000), paisas(1, 30_000), paisas(1, close // 50))
    )
    split = draw(st.integers(1, 10)), draw(st.integers(1, 10))
    return close, CorporateAction(DAY, dividend, bonus, rights, rights_price, False, True, *split)


@given(cases(), paisas(1_000, 2_000_000), paisas(1_000, 2_000_000), st.integers(100, 5000))
def test_an_untaxed_action_keeps_a_positions_value_to_within_half_a_paisa_a_share(case, price, strike, size):
    close, action = case
    notice = Notice("S", action, close, PAISA, None, DerivativeRules())
    adjusted = notice.adjust(contract(size), price)
    assume(adjusted is not None)
    (future, new_price), (option, _) = adjusted, notice.adjust(contract(size, strike), price)
    half_a_paisa = future.size * PAISA / 2
    in_shares = size * close - future.size * notice.ex_price

    assert abs(future.size * new_price - size * price) <= half_a_paisa
    assert abs(option.size * option.strike - size * strike) <= half_a_paisa
    assert -half_a_paisa <= in_shares <= min(notice.ex_price + PAISA, size * close / 100) + half_a_paisa


@given(cases())
def test_a_holder_of_the_share_is_as_rich_at_the_ex_price(case):
    close, action = case
    bonus, rights = Fraction(action.bonus_percent, 10**6), Fraction(action.rights_percent, 10**6)
    shares = (1 + bonus + rights) * action.split_to / action.split_from
    worth = shares * Notice("S", action, close, PAISA, None, DerivativeRules()).ex_price

    assert abs(worth + action.dividend - rights * action.rights_price - close) <= shares * PAISA / 2


def test_each_part_of_a_combination_has_its_own_tax():
    """(110 - 10 + 0.25 x 40) / 1.375 = 80. Of 500 shares the dividend buys 62.5, and the bonus is 62.5."""
    action = CorporateAction(DAY, 100_000, 125_000, 250_000, 400_000, True)
    notice = Notice("S", action, 1_100_000, PAISA, None, DerivativeRules())
    future, price = notice.adjust(contract(), 1_100_000)

    assert (notice.ex_price, future.size, price) == (800_000, 671, 801_000)  # 687.5 - 9.375 - 6.25 = 671.875


def test_the_free_float_for_limits_is_that_of_the_methodologys_tables():
    def free_float(dividend, bonus):
        action = CorporateAction(DAY, dividend, bonus, 0, 0, False)
        notice = Notice("S", action, 1_400_000, PAISA, 645_139_260, DerivativeRules())
        notice.adjust(contract(), 1_430_000)
        return notice.adjustments[-1].free_float

    assert (free_float(0, 150_000), free_float(80_000, 0)) == (741_910_149, 684_238_609)
