cimport cython

cdef Py_ssize_t _SECONDS_AT


@cython.final
cdef class Times:
    cdef object _table, _column, _zone
    cdef long long _minute
    cdef str _minute_text

    @cython.locals(microseconds=cython.longlong)
    cpdef read(self, str text)


@cython.locals(
    point=Py_ssize_t, length=Py_ssize_t, index=Py_ssize_t, digit=cython.longlong, microseconds=cython.longlong
)
cdef long long _into_minute(str text) except? -2
