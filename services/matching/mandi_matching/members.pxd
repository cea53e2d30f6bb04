cimport cython

from mandi_matching.book cimport BookOrder, Owner


@cython.final
cdef class Members:
    cdef readonly set suspended
    cdef object _risk
    cdef dict _owners, _orders

    cpdef Owner owner(self, account)
