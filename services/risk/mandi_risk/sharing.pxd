cimport cython

from mandi_common.contracts.orders cimport Order

cdef Py_ssize_t _SLOTS
cdef list _NUMBERS


@cython.locals(slot=Py_ssize_t)
cpdef share_number(number)
@cython.locals(symbol=str)
cpdef share_terms(Order order)
