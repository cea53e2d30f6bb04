cimport cython


@cython.final
cdef class Tail:
    cdef long long before, written
    cdef list reports


@cython.final
cdef class ReportPages:
    cdef object _file
    cdef dict _tails

    @cython.locals(tail=Tail)
    cpdef add(self, report)
    @cython.locals(tail=Tail)
    cpdef last(self, member)
    @cython.locals(tail=Tail, reports=list, page=list)
    cpdef list at(self, member, sequences)
    @cython.locals(tail=Tail, reports=list, bodies=list)
    cpdef write(self, member)
    @cython.locals(tail=Tail)
    cdef Tail _tail(self, member)
    cdef _check_repeat(self, report)
    @cython.locals(later=list, entered=dict, changed=dict, positions=dict)
    cdef _index(self, member, list reports)
