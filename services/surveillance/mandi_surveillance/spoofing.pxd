cimport cython

from mandi_common.contracts.events cimport Withdrawn
from mandi_common.contracts.members cimport Account
from mandi_common.contracts.orders cimport Enter, Order
from mandi_surveillance.state cimport Baits, Pulls
from mandi_surveillance.tape cimport Tape
from mandi_surveillance.thresholds cimport Thresholds, part_of

cdef Py_ssize_t _ORDERS_KEPT, _PULLS_KEPT, _PULLS_OF_ONE


@cython.final
cdef class Spoofing:
    cdef readonly Baits baits
    cdef readonly long long due
    cdef list _orders
    cdef Py_ssize_t _held
    cdef Tape _tape
    cdef object _cases
    cdef Thresholds _thresholds

    @cython.locals(oldest=Py_ssize_t)
    cdef enter(self, Enter enter)
    @cython.locals(since=cython.longlong, traded=cython.longlong, pulled=cython.longlong, thresholds=Thresholds)
    cdef withdraw(self, Withdrawn pull)
    cpdef settle(self, now, bint is_day_over)
    @cython.locals(pulls=Pulls)
    cdef _hold(self, Withdrawn pull, until)
    cdef _release(self, key)
    cdef _judge(self, list pulled)
    @cython.locals(orders=list, each=Enter, last=Withdrawn)
    cdef bint _is_complete(self, list pulled) except? -1
    @cython.locals(others=list, each=Enter, small=Py_ssize_t)
    cdef _usual_order(self, str uin, most)
