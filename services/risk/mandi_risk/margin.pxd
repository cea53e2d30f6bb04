cimport cython

from mandi_risk.sharing cimport share_number

cdef object _BUY, _REGULAR, _NOTHING


@cython.final
cdef class Margins:
    cdef object _state
    cdef dict _bases

    cdef hold(self, broker, order)
    cdef release(self, broker, order)
    @cython.locals(unsettled=dict)
    cdef add_trade(self, client, symbol, bint is_buy, quantity, value, day)
    @cython.locals(positions=dict)
    cpdef review_positions(self, broker, symbols)
    @cython.locals(positions=dict)
    cpdef settle(self, broker)
    cdef bint _settle(self, dict unsettled) except? -1
    cdef _count(self, broker, order, quantity, value)
    @cython.locals(is_limited=bint)
    cdef _update(self, broker, position, symbol)


cpdef exposure_in(position, basis)
cpdef margin_in(position, basis, exposure)
cdef _update_holding(broker, position, charge, symbol, basis)
@cython.locals(positions=dict)
cdef _position(client, symbol)
