cimport cython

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
    cdef see(self, trade)
    @cython.locals(purchases=list, seller=str, times=cython.longlong)
    cpdef bint _has_laps(self, trade) except? -1
    @cython.locals(purchases=list, is_found=bint)
    cdef bint _follow(self, leg) except? -1
    @cython.locals(path=list, seller=str)
    cdef bint _step_to(self, purchase) except? -1
    @cython.locals(quantity=cython.longlong, time=cython.longlong)
    cdef bint _is_alike(self, trade) except? -1
    @cython.locals(legs=list)
    cdef tuple _sort_out(self, dict buyers)
