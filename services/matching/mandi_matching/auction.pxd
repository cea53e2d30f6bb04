cimport cython

from mandi_matching.book cimport BookOrder, BookSide, Level
from mandi_matching.listing cimport Listing
from mandi_matching.printer cimport Printer
from mandi_matching.status cimport Status


@cython.final
cdef class Uncrossing:
    cdef long long price, volume, imbalance, _reference

    @cython.locals(volume=cython.longlong)
    cdef consider(self, long long price, long long demand, long long supply)
    @cython.locals(distance=cython.longlong, best_distance=cython.longlong)
    cdef bint _prefers(self, long long price, long long volume, long long imbalance) except? -1


@cython.locals(
    best=Uncrossing, bid=Level, offer=Level, every_tick=bint, next_bid=Py_ssize_t, next_offer=Py_ssize_t,
    nearest_tick=cython.longlong, price=cython.longlong, previous=cython.longlong,
    demand=cython.longlong, demand_above=cython.longlong, supply=cython.longlong, supply_below=cython.longlong,
)
cpdef Uncrossing uncross(BookSide bids, BookSide offers, method, long long reference, long long tick)


@cython.final
cdef class Auction:
    cdef public object indicative
    cdef BookSide _bids, _offers
    cdef Listing _listing
    cdef Status _status
    cdef Printer _printer
    cdef list _marketdata

    @cython.locals(bid=BookOrder, offer=BookOrder)
    cpdef list pair_off(self, venue)
    @cython.locals(bid=BookOrder, offer=BookOrder)
    cpdef cross(self, list pairings, venue)
    @cython.locals(best=Uncrossing)
    cpdef indicate(self)
    cdef Uncrossing _uncross(self, venue)
