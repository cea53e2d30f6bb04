cimport cython

from mandi_gateway.fix.protocol.framing cimport Framer
from mandi_gateway.fix.protocol.message cimport Message
from mandi_gateway.fix.protocol.outbound cimport Outbound


@cython.final
cdef class Session:
    cdef readonly Framer framer
    cdef readonly Outbound outbound
    cdef readonly object identity, inbound, state, ending, was_left, garbled
    cdef public object was_reset, now, heard_at
    cdef object _sent_at, _asked_at, _deadline, _interval, _is_testing, _asked_through
    cdef dict _actions

    cpdef send(self, str kind, str body, bint is_kept=*)
    cdef Message _read(self)
    cdef _ask_for_missing(self)
    cdef _take(self, Message message)
    cdef _take_in_turn(self, Message message)
    cdef _passes(self, Message message, step)


cdef _stands_outside_sequence(Message message)
