cimport cython


@cython.final
cdef class _Log:
    cdef readonly Py_ssize_t start
    cdef readonly list batches


cdef class MemoryBus:
    cdef object _logs
    cdef dict _snapshots
