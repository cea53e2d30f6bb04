cimport cython

from mandi_risk.margin cimport Margins
from mandi_risk.reporter cimport Reporter
from mandi_risk.sharing cimport share_terms

cdef object _BUY, _ACTIVE, _NON_BROKER


@cython.final
cdef class Gate:
    cdef dict _brokers, _bases
    cdef object _state, _matching, _covers, _control
    cdef Margins _margins
    cdef Reporter _reporter

    @cython.locals(clients=dict)
    cdef _pass_order(self, broker, order, bint is_binding)
    @cython.locals(is_closing_out=bint)
    cdef _hold(self, broker, client, order, basis, bint is_binding)
    cdef _pass_change(self, broker, change)
    @cython.locals(queue=list)
    cdef _send(self, symbol, message)


cdef _held(broker, terms)
@cython.locals(orders=dict)
cdef _working_order(broker, change)
cdef _check_bounds(price, quantity, disclosed)
