cimport cython

from mandi_common.contracts.events cimport Ended
from mandi_matching.auction cimport Auction
from mandi_matching.book cimport BookOrder, BookSide, Level
from mandi_matching.listing cimport Listing
from mandi_matching.printer cimport Printer
from mandi_matching.session cimport Session
from mandi_matching.status cimport Status
from mandi_matching.sweep cimport Sweep

cdef object _CONTINUOUS


@cython.final
cdef class Market:
    cdef public object shorts
    cdef readonly Auction auction
    cdef readonly object stops, displays
    cdef readonly BookSide bids, offers
    cdef BookSide _special_bids, _special_offers, _odd_bids, _odd_offers, _nothing
    cdef Listing _listing
    cdef Status _status
    cdef Printer _printer
    cdef Session _session

    cpdef BookSide side_of(self, BookOrder order)
    cdef bint has_special_terms(self) except? -1
    @cython.locals(best=Level)
    cpdef bint is_crossed(self) except? -1
    cdef bint is_in_reach(self, BookOrder order) except? -1
    cpdef check_position(self, BookOrder order, long long quantity)
    cpdef count(self, BookOrder order, long long quantity)
    @cython.locals(best=Level, special=BookOrder)
    cdef give_price(self, BookOrder order)
    @cython.locals(sweep=Sweep, is_buy=bint)
    cpdef Sweep plan(self, BookOrder order)
    @cython.locals(side=BookSide)
    cpdef judge_shorts(self, long long price)
    @cython.locals(resting=BookOrder)
    cdef execute(self, BookOrder order, Sweep sweep)
    @cython.locals(opposite=BookSide, resting=BookOrder, quantity=cython.longlong)
    cdef take(self, BookOrder order)
    @cython.locals(regular=BookSide, special=BookSide, best=Level, apart=Level, order=BookOrder)
    cdef BookOrder fillable_special_order(self)
    cdef rest(self, BookOrder order)
    cpdef reduce(self, BookOrder order, long long quantity)
    cpdef end(self, BookOrder order, cause, request_id=*)
    cdef _trade(self, BookOrder order, BookOrder resting, long long quantity, venue)
    cdef BookSide _side(self, book, bint is_buy)
