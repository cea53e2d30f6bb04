cimport cython

from mandi_common.cells cimport LineCells


@cython.final
cdef class ReportFile:
    cdef LineCells _cells
    cdef object _file, _key_of
    cdef bint _has_header
    cdef dict _days

    @cython.locals(lines=dict)
    cdef keep(self, line)


@cython.final
cdef class ReportFiles:
    cdef dict _files
    cdef object _last_settlement_day

    @cython.locals(file=ReportFile)
    cpdef keep(self, sheet)
