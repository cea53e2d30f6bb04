cimport cython

cdef object _NOTHING, _A_PAISA, _HALF_A_PAISA


cpdef add_to(flow, bint is_buy, quantity, value)
@cython.locals(unsettled=dict)
cpdef margin_on(position, settlement_date, percent)
cdef _exposure(traded, working)
cdef _net_value(quantity, value, offset)
