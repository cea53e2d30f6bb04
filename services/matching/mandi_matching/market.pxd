cimport cython

from mandi_matching.admission cimport Admission
from mandi_matching.auction cimport Uncrossing
from mandi_matching.book cimport BookOrder, BookSide, Level
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session

cdef object _BUY, _MARKET, _IOC, _FOK, _REQUESTED


@cython.final
cdef class Market:
    cdef public object instrument, prices, indicative
    cdef readonly BookSide bids, offers
    cdef object _symbol
    cdef Admission _admission
    cdef Session _session
    cdef Routes _routes

    @cython.locals(order=BookOrder, is_buy=bint, now=object)
    cdef void enter(self, terms, account)
    @cython.locals(order=BookOrder)
    cdef void amend(self, amend)
    @cython.locals(order=BookOrder)
    cdef void cancel(self, cancel)
    @cython.locals(bid=BookOrder, offer=BookOrder)
    cpdef void hold_auction(self)
    cdef void _work(self, BookOrder order)
    @cython.locals(opposite=BookSide, resting=BookOrder, quantity=cython.longlong)
    cdef void _match(self, BookOrder order)
    @cython.locals(session=Session)
    cdef void _trade(self, BookOrder buy, BookOrder sell, price, quantity)
    @cython.locals(best=Uncrossing)
    cdef void _indicate(self)
    @cython.locals(best=Level)
    cdef long long _price_from_book(self, terms, bint is_buy)
    cdef BookOrder _find(self, change)
    cdef BookSide _side(self, bint is_buy)
    cdef void _remove(self, BookOrder order, cause)
    cdef void _report_end(self, BookOrder order, cause)
    cdef void _report_amend(self, BookOrder order, action)
