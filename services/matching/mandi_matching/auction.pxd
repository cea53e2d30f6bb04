cimport cython

from mandi_matching.book cimport BookSide, Level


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
