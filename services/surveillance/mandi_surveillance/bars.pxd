cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_surveillance.state cimport Bar
from mandi_surveillance.thresholds cimport Thresholds

cdef long long _BARS_KEPT, _LEAST_TRADES, _MINUTE
cdef object _OPENING, _CLOSING, _REOPENING


@cython.final
cdef class Bars:
    cdef readonly list bars
    cdef Thresholds _thresholds
    cdef long long _volume, _trades

    @cython.locals(time=cython.longlong, bars=list, is_new=bint, quantity=cython.longlong)
    cdef bint add(self, Trade trade) except? -1
    @cython.locals(bars=list, bar=Bar, index=Py_ssize_t, is_before=bint, newest=cython.longlong, minute=cython.longlong)
    @cython.locals(low=cython.longlong, high=cython.longlong, bar_low=cython.longlong, bar_high=cython.longlong)
    cdef tuple extremes(self, long long today)
    @cython.locals(bars=list, index=Py_ssize_t, before=cython.longlong, minute=cython.longlong)
    @cython.locals(volume=cython.longlong, trades=cython.longlong, bar_volume=cython.longlong, bar_trades=cython.longlong)
    cdef tuple window_volume(self)
    @cython.locals(trades=cython.longlong)
    cdef long long least_usual_volume(self, long long window_volume, long long window_trades)
    @cython.locals(bar=Bar, length=cython.longlong, before=cython.longlong, minute=cython.longlong, minutes=cython.longlong, windows=cython.longlong)
    @cython.locals(ends=cython.longlong, volume=cython.longlong, trades=cython.longlong, bar_volume=cython.longlong, bar_trades=cython.longlong)
    cdef long long usual_volume(self)


cpdef bint is_auction(Trade trade) except? -1
cdef _count(Bar bar, Trade trade)
