cimport cython

from mandi_common.contracts.orders cimport Amend, Cancel, Order
from mandi_matching.book cimport BookOrder
from mandi_matching.conditions cimport Conditions
from mandi_matching.listing cimport Listing
from mandi_matching.session cimport Session
from mandi_matching.status cimport Status

cdef object _LIMIT, _SHORT, _REGULAR, _IOC, _FOK, _GTD


@cython.final
cdef class Admission:
    cdef Listing _listing
    cdef Status _status
    cdef Session _session

    @cython.locals(is_odd_lot=bint, quantity=cython.longlong, disclosed=cython.longlong)
    cdef Conditions check_order(self, Order order)
    cdef check_amend(self, Amend amend, BookOrder order)
    cdef check_cancel(self, Cancel cancel, BookOrder order)
    @cython.locals(listing=Listing)
    cpdef check_lots(self, name, long long quantity)
    cpdef check_tick(self, name, long long price)
    @cython.locals(lower=cython.longlong, upper=cython.longlong)
    cdef _check_price(self, long long price, bint is_odd_lot)
    @cython.locals(listing=Listing)
    cdef _check_quantity(self, long long quantity, bint is_odd_lot)
    cdef _check_disclosed(self, long long disclosed, long long quantity)
    cdef _check_expiry(self, Order order)
    cdef _check_unlocked(self, BookOrder order)


@cython.locals(is_immediate=bint, is_short=bint, is_regular=bint)
cdef Conditions _conditions_of(Order terms)
cdef bint _is_plain(Order terms) except? -1
