cimport cython

from mandi_surveillance.bars cimport Bars
from mandi_surveillance.thresholds cimport Thresholds, part_of


@cython.final
cdef class Prices:
    cdef object _day, _tape, _cases
    cdef Bars _bars
    cdef Thresholds _thresholds
    cdef long long _low, _high, _floor

    cdef measure(self)
    @cython.locals(price=cython.longlong, is_at_limit=bint)
    cdef see(self, trade, bint is_new_bar)
    cdef bint _reaches_limit(self, trade) except? -1
