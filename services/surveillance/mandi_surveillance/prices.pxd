cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_surveillance.bars cimport Bars
from mandi_surveillance.state cimport Day
from mandi_surveillance.thresholds cimport Thresholds, part_of


@cython.final
cdef class Prices:
    cdef Day _day
    cdef object _tape, _cases
    cdef Bars _bars
    cdef Thresholds _thresholds
    cdef long long _low, _high, _floor

    cdef measure(self)
    @cython.locals(price=cython.longlong, is_at_limit=bint)
    cdef see(self, Trade trade, bint is_new_bar)
    cdef bint _reaches_limit(self, Trade trade) except? -1
