cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_common.contracts.members cimport Account
from mandi_surveillance.tape cimport Tape
from mandi_surveillance.thresholds cimport Thresholds

cdef long long _WHOLE, _STEPS


@cython.final
cdef class Rings:
    cdef Tape _tape
    cdef object _cases
    cdef Thresholds _thresholds
    cdef list _path
    cdef long long _least, _most, _from, _steps

    @cython.locals(quantity=cython.longlong, time=cython.longlong, large=cython.longlong, slack=cython.longlong)
    cdef see(self, Trade trade)
    @cython.locals(purchase=Trade, purchases=list, seller=str, times=cython.longlong)
    cpdef bint _has_laps(self, Trade trade) except? -1
    @cython.locals(purchases=list, is_found=bint)
    cdef bint _follow(self, Trade leg) except? -1
    @cython.locals(path=list, leg=Trade, seller=str)
    cdef bint _step_to(self, Trade purchase) except? -1
    @cython.locals(quantity=cython.longlong, time=cython.longlong)
    cdef bint _is_alike(self, Trade trade) except? -1
    @cython.locals(legs=list, trade=Trade)
    cdef tuple _sort_out(self, dict buyers)
