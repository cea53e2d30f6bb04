cimport cython


cdef class TimeCells:
    cdef object _zone
    cdef long long _minute
    cdef str _minute_text

    @cython.locals(microseconds=cython.longlong)
    cpdef str cell(self, long long instant)
