cimport cython

from mandi_matching.book cimport Owner


@cython.final
cdef class Routes:
    cdef readonly list marketdata, surveillance, clearing, control
    cdef readonly object risk, alarms

    cpdef trade(self, event, Owner buyer, Owner seller)


cpdef reject(Owner owner, time, order_id, action, refusal, request_id)
