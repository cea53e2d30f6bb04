cimport cython


cpdef str text_cell(text)


@cython.final
cdef class TimeCells:
    cdef object _zone
    cdef long long _instant, _minute
    cdef str _text, _minute_text

    @cython.locals(microseconds=cython.longlong)
    cpdef str cell(self, long long instant)
