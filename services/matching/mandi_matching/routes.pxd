cimport cython

from mandi_matching.book cimport BookOrder, Owner


@cython.final
cdef class Routes:
    cdef readonly list marketdata, clearing
    cdef list _surveillance
    cdef object _risk
    cdef dict _owners, _orders_by_member

    cpdef Owner owner(self, account)
    cdef trade(self, trade, Owner buyer, Owner seller)
