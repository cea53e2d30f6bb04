cimport cython

from mandi_common.money cimport format_units

cdef object _INTEGER, _DECIMAL, _BOOLEAN, _TIME
cdef Py_ssize_t _TEXTS_REMEMBERED


cpdef str text_cell(text)
@cython.locals(character=Py_UCS4)
cdef bint _is_safe(str text) except? -1


@cython.final
cdef class TimeCells:
    cdef object _zone
    cdef long long _instant, _minute
    cdef str _text, _minute_text

    @cython.locals(microseconds=cython.longlong)
    cpdef str cell(self, long long instant)


@cython.final
cdef class LineCells:
    cdef readonly object names
    cdef list _types, _as_values
    cdef TimeCells _times
    cdef dict _texts

    @cython.locals(place=Py_ssize_t)
    cpdef list cells(self, line)
    cdef str _cell(self, kind, value)
