cimport cython

from mandi_common.contracts.orders cimport Amend, Cancel, Order
from mandi_risk.state cimport Broker


@cython.final
cdef class Window:
    cdef readonly list commands
    cdef object _risk
    cdef Py_ssize_t _size
    cdef dict _brokers, _securities, _dearest, _latest, _values, _quantities
    cdef bint _has_debt_or_cfs, _has_contracts, _has_free_floats

    @cython.locals(has_room=bint, broker=Broker)
    cpdef bint add(self, command) except? -1
    cdef bint _has_room(self, command, Broker broker) except? -1
    cdef bint _has_room_in_funds(self, command, Broker broker) except? -1
    cdef bint _has_room_in_position(self, command, Broker broker) except? -1


cdef bint _is_limited(Broker broker) except? -1
cdef bint _is_clear(command, earlier, Broker broker) except? -1
