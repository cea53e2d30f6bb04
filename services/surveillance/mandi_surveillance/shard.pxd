cimport cython

from mandi_common.contracts.events cimport Trade, Withdrawn
from mandi_common.contracts.orders cimport Enter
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
    cpdef enter(self, Enter enter)
    @cython.locals(time=cython.longlong, watch=Watch)
    cpdef withdraw(self, Withdrawn pull)
    cpdef trade(self, Trade trade)
    cdef Watch _at(self, symbol, long long time)
    @cython.locals(watch=Watch)
    cdef _settle(self, long long time)
