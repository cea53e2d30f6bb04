cimport cython

from mandi.replay.window cimport Window
from mandi_common.contracts.orders cimport Amend, Cancel, Order


@cython.final
cdef class Driver:
    cdef object _reference, _recorder, _exchange, _registry, _window_rows, _operations_sent, _last
    cdef Window _window
    cdef set _in_disaster
    cdef dict _introduced

    @cython.locals(taken=Py_ssize_t)
    cdef _fill_window(self, rows, before)
    cdef bint _is_ordinary(self, row) except? -1
    @cython.locals(clients=set)
    cdef bint _is_known(self, command) except? -1


cdef _client_of(command)
