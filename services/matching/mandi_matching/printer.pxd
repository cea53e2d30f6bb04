cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_matching.book cimport BookOrder
from mandi_matching.listing cimport Listing
from mandi_matching.routes cimport Routes
from mandi_matching.session cimport Session
from mandi_matching.tape cimport Tape


@cython.final
cdef class Printer:
    cdef public Tape tape
    cdef Listing _listing
    cdef Session _session
    cdef Routes _routes

    @cython.locals(listing=Listing, routes=Routes, tape=Tape, had_open=bint, trade=Trade)
    cpdef trade(self, BookOrder buy, BookOrder sell, price, quantity, venue, buyer_took)
