cimport cython

from mandi_matching.book cimport BookOrder
from mandi_matching.session cimport Session

cdef object _SHORT, _LIMIT, _IOC, _FOK, _GTD


@cython.final
cdef class Admission:
    cdef long long lower_limit, upper_limit, _lot_size, _tick_size
    cdef object _symbol
    cdef Session _session

    @cython.locals(is_limit=bint, quantity=cython.longlong)
    cdef check_order(self, order)
    cdef check_amend(self, amend, BookOrder order)
    cdef check_cancel(self, cancel, BookOrder order)
    cdef _check_price(self, long long price)
    cdef _check_lots(self, name, long long quantity)
    cdef _check_disclosed(self, long long disclosed, long long quantity)
    cdef _check_expiry(self, order)
    cdef _check_unlocked(self, BookOrder order)


cdef _check_supported(order, bint is_limit)
