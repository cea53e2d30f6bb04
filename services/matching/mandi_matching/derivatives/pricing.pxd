cimport cython

from mandi_common.contracts.instruments cimport Contract
from mandi_common.money cimport round_half_up

cdef object _CALL


@cython.final
cdef class Pricer:
    cdef readonly object spot, volatility, rate
    cdef object _offering, _day, _rules
    cdef dict _horizons, _ranges

    cpdef theoretical(self, Contract contract)
    @cython.locals(ranges=tuple)
    cpdef tuple limits(self, Contract contract, reference)
    @cython.locals(horizon=tuple)
    cdef _option_value(self, Contract option, strike, multiple)
