cimport cython


@cython.final
cdef class Ticket:
    cdef readonly object order, ending, leaves, filled, value
    cdef readonly str cl_ord_id, previous_id
    cdef readonly bint is_waiting
    cdef readonly tuple queued

    cdef take(self, report)


@cython.final
cdef class Blotter:
    cdef object _archive, _kept
    cdef str _member

    @cython.locals(ticket=Ticket)
    cpdef Ticket take(self, report)
    cpdef Ticket find(self, order_id, through)
    cdef Ticket _keep(self, order_id, Ticket ticket)
    @cython.locals(subject=Ticket)
    cdef tuple _replay(self, order_id, through)
