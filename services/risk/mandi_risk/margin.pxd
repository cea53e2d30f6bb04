cimport cython

cdef object _BUY, _EMPTY


@cython.final
cdef class Margins:
    cdef object _state

    cdef hold(self, broker, order)
    cdef release(self, broker, order)
    cdef check(self, broker, margin_before)
    @cython.locals(unsettled=dict)
    cdef add_trade(self, client, bint is_buy, trade, quantity)
    @cython.locals(positions=dict)
    cpdef review(self, broker)
    cdef _settle(self, dict unsettled)
    cdef _count(self, broker, order, quantity, value)
    cdef _update(self, broker, position, symbol)


@cython.locals(positions=dict)
cdef _position(client, symbol)
