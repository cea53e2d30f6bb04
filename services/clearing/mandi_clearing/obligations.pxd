cimport cython

from mandi_common.contracts.events cimport Trade


@cython.final
cdef class Obligations:
    cdef object _house, _state
    cdef dict _closures

    cpdef bint take(self, Trade trade) except? -1
    cdef _netting(self, settles)
