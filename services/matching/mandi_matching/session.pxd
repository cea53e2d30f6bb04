cimport cython

cdef object _DAY


@cython.final
cdef class Session:
    cdef readonly object day, date, settlement_date, rulebook, topology, phase, venue, auction_method
    cdef readonly object now  # Every event carries it, so it is kept as a Python integer.
    cdef readonly long long quotes_before
    cdef bint takes_resting_orders, takes_immediate_orders, takes_amends, takes_cancels, is_continuous
    cdef long long _pre_open_at, _open_at, _lock_duration
    cdef object _phase_ends_at, _vwap_from, _threshold_quantity, _threshold_value
    cdef int _today

    cdef advance(self, time)
    cdef admit(self, time)
    cdef bint is_locked(self, long long entered)
    cdef bint is_in_last_minutes(self)
    cpdef bint reaches_threshold(self, quantity, value)
    cdef int last_day(self, order)
