cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_surveillance.bars cimport Bars, is_auction
from mandi_surveillance.state cimport Day
from mandi_surveillance.thresholds cimport Thresholds

cdef long long _LEAST_TRADES, _BUSY_TRADES, _NEVER


@cython.final
cdef class Volumes:
    cdef Day _day
    cdef object _tape, _cases
    cdef Bars _bars
    cdef Thresholds _thresholds
    cdef long long _volume, _minute, _trades, _usual, _burst, _minute_burst, _daily_burst, _heavy_day
    cdef bint _is_exact

    @cython.locals(quantity=cython.longlong, today=cython.longlong, is_gathered=bint)
    cdef see(self, Trade trade, bint is_new_bar)
    cdef _measure(self)
    cdef _take_as_usual(self, long long usual, bint is_exact)
    cdef bint _is_burst(self) except? -1
    cdef bint _exceeds(self) except? -1


cdef long long _times(long long usual, long long multiple)
