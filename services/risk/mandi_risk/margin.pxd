cimport cython

cdef object _BUY


@cython.final
cdef class Margins:
    cdef object _state

    cdef void hold(self, broker, order)
    cdef void release(self, broker, order)
    cdef void check(self, broker, margin_before)
    @cython.locals(unsettled=dict)
    cdef void add_trade(self, broker, terms, trade)
    cdef void _count(self, broker, order, quantity, price)
    cdef void _update(self, broker, position, symbol)


@cython.locals(positions=dict)
cdef _position(broker, terms)
