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
    cdef bint _is_thorough

    @cython.locals(quantity=cython.longlong, time=cython.longlong, large=cython.longlong, slack=cython.longlong)
    cdef see(self, trade)
    @cython.locals(purchases=list, is_found=bint, last=Py_ssize_t, index=Py_ssize_t)
    cdef bint _follow(self, leg)
    @cython.locals(path=list, seller=str)
    cdef bint _step_to(self, purchase)
    @cython.locals(quantity=cython.longlong, time=cython.longlong)
    cdef bint _is_alike(self, trade)
    @cython.locals(legs=list)
    cdef tuple _sort_out(self, dict buyers)
