cimport cython

from mandi_common.contracts.members cimport Account
from mandi_surveillance.state cimport Run
from mandi_surveillance.tape cimport Tape
from mandi_surveillance.thresholds cimport Thresholds

cdef long long _STREAK, _ORDERS_KEPT, _FOLLOWED


@cython.final
cdef class Ratios:
    cdef readonly object traffic
    cdef dict _streaks, _runs
    cdef long long _sweep_at
    cdef Tape _tape
    cdef object _cases
    cdef Thresholds _thresholds

    @cython.locals(streak=cython.longlong)
    cdef message(self, Account account, order_id, long long time)
    @cython.locals(thresholds=Thresholds)
    cdef trade(self, uin)
    @cython.locals(messages=cython.longlong, trades=cython.longlong, needed=cython.longlong)
    cdef _extend(self, Run run, Account account, order_id, time)
