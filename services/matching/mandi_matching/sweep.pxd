cimport cython

from mandi_matching.book cimport BookOrder, BookSide, Level

cdef object _ALLOW, _CANCEL_INCOMING, _CANCEL_RESTING


@cython.final
cdef class Sweep:
    cdef readonly list steps
    cdef readonly long long left
    cdef readonly bint is_blocked
    cdef BookOrder _order
    cdef object _self_trade

    @cython.locals(
        order=BookOrder, price=cython.longlong, is_whole=bint, may_be_blocked=bint, level=Level, apart=Level,
        depth=Py_ssize_t, special_depth=Py_ssize_t,
    )
    cdef run(self, BookSide regular, BookSide special)
    @cython.locals(resting=BookOrder)
    cdef _take_whole_orders(self, Level level)
    @cython.locals(resting=BookOrder, hidden=list, unseen=cython.longlong)
    cdef _take_slices(self, Level level)
    @cython.locals(quantity=cython.longlong)
    cdef bint _meet(self, BookOrder resting, long long available) except? -1
