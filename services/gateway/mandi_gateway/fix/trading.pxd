cimport cython

from mandi_gateway.fix.blotter cimport Ticket
from mandi_gateway.fix.protocol.message cimport Message
from mandi_gateway.fix.protocol.session cimport Session
from mandi_gateway.fix.reporting cimport Reporting
from mandi_gateway.fix.terms cimport read_order


@cython.final
cdef class Trading:
    cdef Session _session
    cdef Reporting _reporting
    cdef object _connection, _desk, _executions, _member, _name
    cdef dict _pending
    cdef set _entered

    cpdef spend(self)
    cdef _post(self, Message message, command, order)
    cdef _finish(self, Message message, order, answer)
    cdef Ticket _changed_under(self, cl_ord_id)
