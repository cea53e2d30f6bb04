cimport cython

from mandi_surveillance.tape cimport Tape
from mandi_surveillance.thresholds cimport Thresholds

cdef Py_ssize_t _ORDERS_KEPT, _PULLS_KEPT


@cython.final
cdef class Spoofing:
    cdef readonly object baits
    cdef readonly long long due
    cdef list _orders
    cdef Tape _tape
    cdef object _cases
    cdef Thresholds _thresholds

    @cython.locals(oldest=Py_ssize_t)
    cdef enter(self, enter)
    @cython.locals(since=cython.longlong, traded=cython.longlong, pulled=cython.longlong, thresholds=Thresholds)
    cdef withdraw(self, pull)
    @cython.locals(orders=list)
    cdef bint _is_complete(self, list pulled)
    @cython.locals(others=list, small=Py_ssize_t)
    cdef _usual_order(self, str uin, most)
