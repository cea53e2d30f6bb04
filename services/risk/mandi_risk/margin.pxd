cimport cython

from mandi_risk.position cimport add_to, exposure_of, is_empty, margin_on, size_of
from mandi_risk.sharing cimport share_number
from mandi_risk.state cimport Basis, Broker, Charge, Client, Position, RiskState, WorkingOrder

cdef object _BUY, _REGULAR


@cython.final
cdef class Margins:
    cdef RiskState _state
    cdef dict _bases

    cdef hold(self, Broker broker, WorkingOrder order)
    cdef release(self, Broker broker, WorkingOrder order)
    cdef hold_at(self, Broker broker, Client client, WorkingOrder order, Basis basis)
    @cython.locals(basis=Basis)
    cdef add_trade(self, Client client, symbol, bint is_buy, quantity, value, day)
    @cython.locals(client=Client)
    cpdef review_positions(self, Broker broker, symbols)
    @cython.locals(client=Client, position=Position)
    cpdef settle(self, Broker broker)
    cdef bint _settle(self, dict unsettled) except? -1
    cdef _count(self, Broker broker, Client client, WorkingOrder order, Basis basis, quantity, value)


@cython.locals(is_limited=bint, charge=Charge)
cdef _update(Broker broker, Position position, symbol, Basis basis)
cpdef exposure_in(Position position, Basis basis)
cpdef margin_in(Position position, Basis basis, exposure)
cdef _update_holding(Broker broker, Position position, Charge charge, symbol, Basis basis)
@cython.locals(position=Position)
cdef Position _position(Client client, symbol)
