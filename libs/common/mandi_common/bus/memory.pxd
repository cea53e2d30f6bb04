cimport cython


@cython.final
cdef class _Log:
    cdef public Py_ssize_t start
    cdef readonly list batches


cdef class MemoryBus:
    cdef public object identity
    cdef object _logs
    cdef dict _snapshots

    @cython.locals(log=_Log)
    cpdef Py_ssize_t end(self, partition) except? -1
