cimport cython

from mandi_gateway.fix.protocol.framing cimport seal
from mandi_gateway.fix.protocol.message cimport write_time


@cython.final
cdef class Outbound:
    cdef readonly Py_ssize_t next_number, size
    cdef object _identity, _output

    cpdef add(self, str kind, str body, now, bint is_kept)
