cimport cython

from mandi_matching.admission cimport Admission
from mandi_matching.auction cimport Uncrossing
from mandi_matching.book cimport BookOrder, BookSide, Level, Owner
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session

cdef object _BUY, _MARKET, _IOC, _FOK, _REQUESTED


@cython.final
cdef class Market:
    cdef public object instrument, prices, indicative
    cdef readonly BookSide bids, offers
    cdef str _symbol, _trade_id_prefix
    cdef Admission _admission
    cdef Session _session
    cdef Routes _routes

    @cython.locals(order=BookOrder, opposite=BookSide, is_buy=bint, is_market=bint, is_immediate=bint, only_rests=bint)
    cdef bint enter(self, terms, Owner owner)
    cdef amend(self, amend, BookOrder order)
    cdef cancel(self, cancel, BookOrder order)
    @cython.locals(bid=BookOrder, offer=BookOrder)
    cpdef hold_auction(self)
    cdef _rest(self, BookOrder order)
    cdef _work(self, BookOrder order)
    @cython.locals(opposite=BookSide, resting=BookOrder, quantity=cython.longlong)
    cdef _match(self, BookOrder order)
    @cython.locals(session=Session, number=cython.longlong)
    cdef _trade(self, BookOrder buy, BookOrder sell, price, quantity)
    @cython.locals(best=Uncrossing)
    cdef _indicate(self)
    @cython.locals(best=Level)
    cdef _price_from_book(self, terms, bint is_buy)
    cdef BookSide _side(self, bint is_buy)
    cdef _remove(self, BookOrder order, cause)
    cdef _report_end(self, BookOrder order, cause)
    cdef _report_amend(self, BookOrder order, action)
