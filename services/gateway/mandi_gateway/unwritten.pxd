cimport cython


@cython.final
cdef class Unwritten:
    cdef object _database, _reports, _recent
    cdef list _entries
    cdef Py_ssize_t _count, _recent_count

    cdef _forget_older_half(self)
    cdef _added(self)
    @cython.locals(rows=list, entered=dict, changed=dict, positions=dict)
    cdef _write_reports(self, member, list reports)
