cimport cython

from mandi_gateway.fix.blotter cimport Ticket
from mandi_gateway.fix.protocol.message cimport write_time
from mandi_gateway.fix.terms cimport write_terms


@cython.final
cdef class _Event:
    cdef object exec_id, exec_type, more, status, cl_ord_id, fill, transaction


@cython.final
cdef class Executions:
    cdef str _version
    cdef bint _is_42, _is_copy
    cdef object _view

    cpdef of_report(self, report, Ticket ticket)
    cdef _Event _of_step(self, report, Ticket ticket)
    cdef _Event _of_fill(self, report, fill, Ticket ticket)
    @cython.locals(body=str)
    cdef _execution(self, Ticket ticket, time, _Event event)
