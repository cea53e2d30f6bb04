cimport cython

from mandi_surveillance.watch cimport Watch


@cython.final
cdef class Shard:
    cdef readonly dict watches
    cdef object _thresholds, _gateway
    cdef long long _due

    @cython.locals(watch=Watch)
    cpdef Watch take_up(self, state)
    cpdef Watch watch(self, symbol)
    @cython.locals(time=cython.longlong, watch=Watch)
    cpdef enter(self, enter)
    @cython.locals(time=cython.longlong, watch=Watch)
    cpdef withdraw(self, pull)
    cpdef trade(self, trade)
    cdef Watch _at(self, symbol, long long time)
    @cython.locals(watch=Watch)
    cdef _settle(self, long long time)
