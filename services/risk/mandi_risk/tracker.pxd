cimport cython

from mandi_common.contracts.events cimport Accepted, Ended, Handled, Trade
from mandi_common.contracts.members cimport Account
from mandi_common.contracts.reports cimport Fill
from mandi_risk.margin cimport Margins
from mandi_risk.reporter cimport Reporter
from mandi_risk.state cimport Broker, Client, WorkingOrder

cdef object _ACCEPTED, _TRADE, _CANCELLED, _EXPIRED, _AT_EXPIRY


@cython.final
cdef class Tracker:
    cdef dict _brokers, _bases
    cdef object _shard, _covers, _treasury
    cdef Margins _margins
    cdef Reporter _reporter

    @cython.locals(broker=Broker, order=WorkingOrder)
    cpdef accepted(self, Accepted event)
    @cython.locals(broker=Broker, order=WorkingOrder)
    cpdef ended(self, Ended event)
    cpdef traded(self, Trade trade)
    cpdef handled(self, Handled event)
    cdef _set_price(self, Broker broker, WorkingOrder order, price)
    @cython.locals(broker=Broker, order=WorkingOrder, client=Client, has_no_band=bint)
    cdef _fill(self, Account account, order_id, bint is_buy, Trade trade, Fill fill)
    cdef _follow(self, Broker broker, WorkingOrder order)
    cdef _hold(self, Broker broker, WorkingOrder order)
    cdef _finish(self, Broker broker, WorkingOrder order)


cdef Fill _fill_of(Trade trade)
