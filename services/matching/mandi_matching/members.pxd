cimport cython

from mandi_common.contracts.members cimport Account
from mandi_matching.book cimport BookOrder, Owner


@cython.final
cdef class Members:
    cdef readonly set suspended
    cdef object _risk
    cdef dict _owners, _by_uin, _orders

    @cython.locals(owner=Owner)
    cpdef Owner owner(self, Account account)


cdef bint _is_same(Account one, Account other) except? -1
