cimport cython

from mandi_common.contracts.members cimport Member
from mandi_common.contracts.orders cimport Alter, Enter, Order
from mandi_risk.margin cimport Margins
from mandi_risk.reporter cimport Reporter
from mandi_risk.sharing cimport share_terms
from mandi_risk.state cimport Basis, Broker, Client, WorkingOrder

cdef object _BUY, _ACTIVE, _NON_BROKER


@cython.final
cdef class Gate:
    cdef dict _brokers, _bases
    cdef object _state, _matching, _covers, _control
    cdef Margins _margins
    cdef Reporter _reporter

    @cython.locals(broker=Broker)
    cpdef enter(self, Order terms)
    @cython.locals(broker=Broker)
    cpdef alter(self, change)
    @cython.locals(client=Client, basis=Basis)
    cdef Client _pass_order(self, Broker broker, WorkingOrder order, bint is_binding)
    @cython.locals(is_closing_out=bint)
    cdef _hold(self, Broker broker, Client client, WorkingOrder order, Basis basis, bint is_binding)
    @cython.locals(client=Client)
    cdef _pass_change(self, Broker broker, change)
    @cython.locals(queue=list, basis=Basis)
    cdef _send(self, symbol, message)


cdef _held(Broker broker, Order terms)
@cython.locals(order=WorkingOrder)
cdef WorkingOrder _working_order(Broker broker, change)
cdef _check_bounds(price, quantity, disclosed)
