cimport cython


@cython.final
cdef class Tail:
    cdef long long before
    cdef list bodies, order_ids, later
    cdef dict entered, changed, positions

    cdef add(self, report)


@cython.final
cdef class ReportPages:
    cdef object _file
    cdef dict _tails

    @cython.locals(tail=Tail)
    cpdef add(self, report)
    @cython.locals(tail=Tail)
    cpdef last(self, member)
    @cython.locals(tail=Tail, ids=list)
    cpdef list unwritten(self, member, order_id)
    @cython.locals(tail=Tail, reports=list, page=list)
    cpdef list at(self, member, sequences)
    @cython.locals(tail=Tail, bodies=list)
    cpdef write(self, member)
    @cython.locals(tail=Tail)
    cdef Tail _tail(self, member)
    cdef _check_repeat(self, report)
