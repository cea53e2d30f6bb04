cimport cython

from mandi_risk.position cimport add_to, exposure_of, is_empty, margin_on, size_of
from mandi_risk.sharing cimport share_number

cdef object _BUY, _REGULAR


@cython.final
cdef class Margins:
    cdef object _state
    cdef dict _bases

    @cython.locals(clients=dict)
    cdef hold(self, broker, order)
    @cython.locals(clients=dict)
    cdef release(self, broker, order)
    @cython.locals(amends=tuple)
    cdef hold_at(self, broker, client, order, basis)
    @cython.locals(unsettled=dict)
    cdef add_trade(self, client, symbol, bint is_buy, quantity, value, day)
    @cython.locals(positions=dict)
    cpdef review_positions(self, broker, symbols)
    @cython.locals(positions=dict)
    cpdef settle(self, broker)
    cdef bint _settle(self, dict unsettled) except? -1
    cdef _count(self, broker, client, order, basis, quantity, value)


@cython.locals(is_limited=bint)
cdef _update(broker, position, symbol, basis)
cpdef exposure_in(position, basis)
cpdef margin_in(position, basis, exposure)
cdef _update_holding(broker, position, charge, symbol, basis)
@cython.locals(positions=dict)
cdef _position(client, symbol)
