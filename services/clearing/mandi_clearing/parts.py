"""The parts of the clearing house, put together over one state."""

from mandi_clearing.bills import Bills
from mandi_clearing.cfs import CfsTickets
from mandi_clearing.commitments import Commitments
from mandi_clearing.confirmations import Confirmations
from mandi_clearing.custody import Custody
from mandi_clearing.dealings import Dealings
from mandi_clearing.defaults import Defaults
from mandi_clearing.entitlements import Entitlements
from mandi_clearing.evening import Evening
from mandi_clearing.fails import Fails
from mandi_clearing.fees import Fees
from mandi_clearing.house import House
from mandi_clearing.intake import Intake
from mandi_clearing.ledger import Ledger
from mandi_clearing.locked_in import LockedInDesk
from mandi_clearing.margin_financing import MarginFinancingDesk
from mandi_clearing.obligations import Obligations
from mandi_clearing.pay_and_collect import PayAndCollect
from mandi_clearing.positions import Positions
from mandi_clearing.rounds import Rounds
from mandi_clearing.settlement import Settlement
from mandi_clearing.square_up import SquareUpMarket
from mandi_clearing.stand_ins import StandIns
from mandi_clearing.transfers import Transfers


class Parts:
    """Each uses only those above it."""

    def __init__(self, house: House) -> None:
        self.house = house
        self.ledger = ledger = Ledger(house)
        self.money = money = PayAndCollect(house, ledger)
        self.fees = fees = Fees(house)
        self.bills = Bills(house, ledger, fees)
        self.dealings = dealings = Dealings(house)
        custody = Custody(house, ledger)
        self.defaults = defaults = Defaults(house, ledger, custody)
        self.evening = evening = Evening(house, ledger, money, defaults)
        self.obligations = Obligations(house)
        self.transfers = Transfers(house, self.obligations, dealings, fees)
        self.margin_financing = MarginFinancingDesk(house, self.obligations, dealings, fees)
        self.cfs = CfsTickets(house, ledger, self.obligations, dealings, fees)
        self.commitments = Commitments(house, fees)
        self.entitlements = Entitlements(house, ledger)
        self.positions = Positions(house, self.obligations, evening, dealings)
        self.intake = Intake(house, self.obligations, self.transfers, self.positions, dealings, fees)
        self.locked_in = LockedInDesk(house, self.intake.take_locked_in)
        self.fails = fails = Fails(house, ledger, defaults, custody)
        self.settlement = Settlement(house, ledger, money, fails, defaults, custody, self.bills)
        self.market = market = SquareUpMarket(house, ledger, fails)
        self.rounds = Rounds(house, ledger, market, fails, defaults, money)
        self.confirmations = Confirmations(
            house, ledger, money, fails, defaults, market, self.rounds, evening
        )
        self.stand_ins = StandIns(house, ledger, self.confirmations)
