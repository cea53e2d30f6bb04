cimport cython

from mandi_gateway.fix.blotter cimport Blotter, Ticket
from mandi_gateway.fix.executions cimport Executions
from mandi_gateway.fix.protocol.session cimport Session


@cython.final
cdef class Reporting:
    cdef readonly Executions executions
    cdef readonly long long reported
    cdef long long _missed_through
    cdef Blotter _blotter
    cdef Session _session
    cdef object _connection, _archive, _membership, _member, _name
    cdef bint _is_told, _covers_all

    cpdef Ticket find(self, order_id)
    @cython.locals(ticket=Ticket)
    cdef _take(self, report)
    cdef bint _covers(self, session) except? -1
