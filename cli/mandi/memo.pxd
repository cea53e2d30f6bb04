cimport cython


@cython.final
cdef class Memo:
    cdef object _function
    cdef Py_ssize_t _size
    cdef dict _known

    cpdef of(self, value)
