# Untracked by the garbage collector: nothing here is in a cycle.
cimport cython

from mandi_common.contracts.books cimport BestQuotes, Level


@cython.final
cdef class Queue:
    cdef readonly long long price, quantity, count
    cdef long long last
    cdef list references, quantities

    @cython.locals(number=cython.longlong, before=cython.longlong, shown=cython.longlong, place=Py_ssize_t)
    cdef show(self, reference, quantity)
    cdef level(self)
    @cython.locals(low=Py_ssize_t, high=Py_ssize_t, middle=Py_ssize_t, found=cython.longlong)
    cdef Py_ssize_t _place(self, long long reference) except? -1


@cython.final
cdef class Side:
    cdef long long count, _sign
    cdef list _queues

    @cython.locals(queue=Queue, place=Py_ssize_t)
    cdef Queue show(self, long long price, reference, quantity)
    @cython.locals(best=Queue)
    cdef bint is_at_top(self, long long price) except? -1
    @cython.locals(best=Queue)
    cdef best(self)
    cdef list top(self, count)
    @cython.locals(queue=Queue, low=Py_ssize_t, middle=Py_ssize_t, high=Py_ssize_t, rank=cython.longlong)
    @cython.locals(stride=Py_ssize_t)
    cdef Py_ssize_t _place(self, long long price) except? -1


@cython.final
cdef class PublicBook:
    cdef public long long sequence, count
    cdef Side bids, offers

    @cython.locals(side=Side, before=cython.longlong)
    cpdef Queue show(self, bint is_buy, long long price, reference, quantity)
    cpdef bint is_at_top(self, bint is_buy, long long price) except? -1
    cpdef best(self)
    @cython.locals(queue=Queue)
    cpdef list levels(self, bint is_buy, count=*)
    @cython.locals(queue=Queue)
    cpdef list orders(self, bint is_buy, count=*)
    @cython.locals(queue=Queue)
    cpdef list runs(self, bint is_buy)
    cdef Side _side(self, bint is_buy)
