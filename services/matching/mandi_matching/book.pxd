# Untracked by the garbage collector, which would otherwise search every resting order. `Members` frees them.
cimport cython

from mandi_common.contracts.events cimport Shown
from mandi_common.contracts.members cimport Account
from mandi_matching.conditions cimport Conditions

cdef class Level


@cython.final
cdef class Owner:
    cdef readonly Account account
    cdef readonly object member
    cdef readonly dict orders
    cdef readonly list risk


@cython.final
cdef class BookOrder:
    cdef readonly Owner owner
    cdef readonly object order_id, symbol
    cdef public Conditions conditions
    cdef public object price  # Events carry it, which is cheaper than making it again.
    cdef public bint is_buy
    cdef public int last_day
    cdef public int quantity, disclosed, leaves, shown  # MAX_QUANTITY fits, and a book may have millions.
    cdef public long long reference, entered, touched
    cdef Level level
    cdef BookOrder ahead, behind

    cpdef BookOrder with_terms(
        self, Owner owner, order_id, symbol, bint is_buy, price, int quantity, int disclosed, int last_day,
        long long time, Conditions conditions,
    )
    cpdef limit(self)
    cpdef bint is_in_book(self) except? -1
    cpdef bint is_odd_lot(self) except? -1
    cpdef bint is_short(self) except? -1
    cpdef bint is_blank(self) except? -1
    cdef long long fresh_slice(self) noexcept


@cython.final
cdef class Level:
    cdef long long price, quantity, shown
    cdef BookOrder first, last

    cdef join(self, BookOrder order)
    cdef leave(self, BookOrder order)


@cython.final
cdef class Display:
    cdef public long long references
    cdef object _symbol, _book
    cdef list _marketdata

    cdef show(self, BookOrder order, Level level, long long quantity)


@cython.final
cdef class BookSide:
    cdef list levels
    cdef Display _display
    cdef bint _is_buy

    cdef Level best(self)
    @cython.locals(level=Level, depth=Py_ssize_t, total=cython.longlong)
    cdef long long shown_at(self, long long price)
    @cython.locals(level=Level)
    cdef BookOrder first_at(self, long long price)
    @cython.locals(level=Level)
    cdef Level level_at(self, Py_ssize_t depth, long long price)
    @cython.locals(level=Level)
    cdef long long shortfall(self, long long quantity, long long price)
    @cython.locals(level=Level, order=BookOrder)
    cpdef list orders(self, long long price=*)
    cdef add(self, BookOrder order)
    @cython.locals(level=Level, price=cython.longlong)
    cpdef Level place(self, BookOrder order)
    cdef reduce(self, BookOrder order, long long quantity)
    cdef fill(self, BookOrder order, long long quantity)
    cdef fill_in_place(self, BookOrder order, long long quantity)
    @cython.locals(order=BookOrder)
    cdef show_afresh(self, BookOrder filled)
    @cython.locals(level=Level)
    cdef Level _take(self, BookOrder order, long long quantity)
    @cython.locals(level=Level, low=Py_ssize_t, middle=Py_ssize_t, high=Py_ssize_t, stride=Py_ssize_t)
    cdef Py_ssize_t _index(self, long long price) except? -1
    cdef bint is_better(self, long long price, long long other) noexcept
