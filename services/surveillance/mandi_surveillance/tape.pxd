cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_surveillance.state cimport Recent
from mandi_surveillance.thresholds cimport Thresholds

cdef Py_ssize_t _PURCHASES_KEPT, _SAMPLE
cdef object _ODD_LOT, _NEGOTIATED


@cython.final
cdef class Tape:
    cdef readonly Recent recent
    cdef readonly list trades
    cdef dict bought, sold
    cdef Thresholds _thresholds

    @cython.locals(each=Trade)
    cdef add(self, Trade trade)
    @cython.locals(purchases=list)
    cdef Trade latest(self, uin, bint is_buy)
    cpdef list since(self, time)
    cpdef list window(self, long long now)
    @cython.locals(trade=Trade, volume=cython.longlong, quantity=cython.longlong)
    cpdef tuple self_trades(self, str uin, now)
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef Py_ssize_t _first_at(self, time) except? -1
    @cython.locals(trade=Trade, thresholds=Thresholds, count=Py_ssize_t)
    cdef _trim(self, long long now)
    @cython.locals(purchases=list)
    cdef _index(self, Trade trade)
    @cython.locals(purchases=list)
    cdef _unindex(self, Trade oldest)


cpdef bint sets_price(Trade trade) except? -1
