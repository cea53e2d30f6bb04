cimport cython

from mandi_risk.margin cimport Margins
from mandi_risk.reporter cimport Reporter


@cython.final
cdef class Gate:
    cdef dict _brokers, _instruments
    cdef object _matching
    cdef Margins _margins
    cdef Reporter _reporter

    cdef _pass_order(self, broker, terms)
    cdef _pass_change(self, broker, change)
    @cython.locals(queue=list)
    cdef _send(self, symbol, message)


cdef _working_order(broker, change)
cdef _check_bounds(price, quantity, disclosed)
