cdef class Table:
    cdef readonly object path
    cdef public Py_ssize_t line
    cdef readonly Py_ssize_t stride
    cdef object _columns, _header, _numbers, _dates, _warn, _untitled
    cdef bint _has_short_rows
