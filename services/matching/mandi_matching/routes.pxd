cimport cython


@cython.final
cdef class Routes:
    cdef readonly list marketdata, clearing
    cdef list _surveillance, _risk

    @cython.locals(queue=list)
    cdef tell_owner(self, Py_ssize_t risk_shard, event)
    cdef trade(self, trade)
