cimport cython

cdef object _NOTHING, _A_PAISA, _HALF_A_PAISA


cpdef add_to(flow, bint is_buy, quantity, value)
cpdef bint is_empty(position) except? -1
cpdef margin_on(exposure, percent)
@cython.locals(unsettled=dict)
cpdef exposure_of(position, settlement_date)
@cython.locals(unsettled=dict)
cpdef size_of(position, settlement_date, bint is_long)
cpdef net_exposure(traded, working)
cdef _net_value(quantity, value, offset)
