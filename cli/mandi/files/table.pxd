cdef class Table:
    cdef readonly object path, line
    cdef object _columns, _header, _numbers, _dates, _warn
    cdef bint _has_short_rows
