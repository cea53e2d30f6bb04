cimport cython


@cython.final
cdef class Obligations:
    cdef object _house, _state
    cdef dict _closures

    cpdef bint take(self, trade) except? -1
    cdef _netting(self, settles)
