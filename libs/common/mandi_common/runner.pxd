cimport cython

cdef Py_ssize_t BATCH_LIMIT


cdef class Runner:
    cdef readonly object service, partition, offset, snapshot_time
    cdef readonly long long handled, repeats, gaps, set_aside
    cdef object _bus
    cdef dict _handlers, _received, _sent
    cdef list _queues
    cdef long long _snapshot_due

    cdef _fold(self, batch)
    @cython.locals(messages=list, expected=cython.longlong, seen=cython.longlong)
    cdef list _unseen(self, batch, source)
    @cython.locals(queue=list, first=cython.longlong, start=Py_ssize_t)
    cdef list _take_output(self)
