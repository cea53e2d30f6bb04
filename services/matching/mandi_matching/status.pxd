cimport cython

from mandi_matching.session cimport Session


@cython.final
cdef class Status:
    cdef public object controls, underlying
    cdef public bint is_forced
    cdef readonly object current, auction
    cdef readonly bint takes_resting_orders, takes_any_orders, takes_amends, takes_cancels
    cdef readonly bint is_continuous, is_frozen, is_watched
    cdef object _symbol
    cdef bint _has_auctions
    cdef Session _session
