cimport cython

from mandi_common.contracts.events cimport Trade

cdef object _OPENING_AUCTION, _ODD_LOT, _NEGOTIATED


@cython.final
cdef class Tape:
    cdef readonly object date, settled_on
    cdef readonly long long previous_close, open, last, high, volume, length
    cdef readonly bint rose
    cdef readonly list cancelled, pages
    cdef public object close, length_at_close
    cdef list _recent
    cdef object size
    cdef str _symbol, _id_prefix

    cpdef long long reference(self) noexcept
    cdef str next_id(self)
    cdef add(self, Trade trade)
    cpdef bint counts(self, Trade trade, long long number) except? -1
    @cython.locals(price=cython.longlong, quantity=cython.longlong, before=cython.longlong)
    cdef count(self, Trade trade)
