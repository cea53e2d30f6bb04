cimport cython


@cython.final
cdef class Listing:
    cdef public object instrument, positions, listed, stakes, on_move, lending, on_trade
    cdef public long long quiet_from, quiet_below
    cdef readonly object settlement_date, accrued
    cdef readonly str symbol
    cdef readonly long long lot_size, tick_size
    cdef readonly bint is_debt, is_outstanding
    cdef long long _lower, _upper, _odd_lower, _odd_upper

    cpdef long long limit(self, bint is_upper, bint is_odd_lot) noexcept
