cimport cython

from mandi_common.contracts.orders cimport Order

cdef object _DAY


@cython.final
cdef class Session:
    cdef readonly object day, date, rulebook, phase, self_trade
    cdef readonly long long phase_ends_at
    cdef readonly object now  # Every event carries it, so it is kept as a Python integer.
    cdef public object ended_on, market
    cdef readonly dict postponed
    cdef public bint has_closed
    cdef long long _now, _pre_open_at, _open_at, _lock_duration
    cdef int _today

    @cython.locals(instant=cython.longlong)
    cpdef advance(self, time)
    cpdef check_hours(self, long long time)
    cdef bint is_locked(self, long long entered) except? -1
    cpdef int last_day(self, Order order) except? -1
