cimport cython

from mandi_surveillance.thresholds cimport Thresholds

cdef Py_ssize_t _PURCHASES_KEPT, _SAMPLE
cdef object _ODD_LOT, _NEGOTIATED


@cython.final
cdef class Tape:
    cdef readonly object recent
    cdef readonly list trades
    cdef dict bought, sold
    cdef Thresholds _thresholds

    cdef add(self, trade)
    @cython.locals(purchases=list)
    cdef latest(self, uin, bint is_buy)
    cpdef list since(self, time)
    cpdef list window(self, long long now)
    @cython.locals(volume=cython.longlong, quantity=cython.longlong)
    cpdef tuple self_trades(self, str uin, now)
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t)
    cdef Py_ssize_t _first_at(self, time) except? -1
    @cython.locals(thresholds=Thresholds, count=Py_ssize_t)
    cdef _trim(self, long long now)
    @cython.locals(purchases=list)
    cdef _index(self, trade)
    @cython.locals(purchases=list)
    cdef _unindex(self, oldest)


cpdef bint sets_price(trade) except? -1
