cimport cython

from mandi_matching.session cimport Session

cdef Py_ssize_t _TRADES_BETWEEN_TRIMS


@cython.locals(recent=list)
cpdef record_trade(day, trade, Session session)
cdef _add(total, quantity, price)  # As Python integers, whose product cannot overflow.
