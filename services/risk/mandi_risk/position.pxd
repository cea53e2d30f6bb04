cimport cython

from mandi_risk.state cimport Flow, Position

cdef Flow _NOTHING
cdef object _A_PAISA, _HALF_A_PAISA


cpdef add_to(Flow flow, bint is_buy, quantity, value)
cpdef bint is_empty(Position position) except? -1
cpdef margin_on(exposure, percent)
@cython.locals(today=Flow, traded=Flow)
cpdef exposure_of(Position position, settlement_date)
@cython.locals(traded=Flow)
cpdef size_of(Position position, settlement_date, bint is_long)
cpdef net_exposure(Flow traded, Flow working)
cdef _net_value(quantity, value, offset)
