cimport cython

cdef Py_ssize_t BATCH_LIMIT


cdef class Runner:
    cdef readonly object service, partition, offset, snapshot_time
    cdef readonly long long handled, repeats, gaps, set_aside
    cdef readonly dict received, sent
    cdef object _bus, _store, _uncovered_since
    cdef bint _is_silent
    cdef dict _handlers, _dropped_from
    cdef long long _snapshot_due

    cdef _fold(self, batch)
    @cython.locals(messages=list, expected=cython.longlong, seen=cython.longlong)
    cdef list _unseen(self, batch, source)
    @cython.locals(queue=list, first=cython.longlong, start=Py_ssize_t)
    cdef list _take_output(self)
