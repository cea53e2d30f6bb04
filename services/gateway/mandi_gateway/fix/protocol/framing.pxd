cimport cython

from mandi_gateway.fix.protocol.message cimport Message


@cython.final
cdef class Framer:
    cdef bytes _buffer
    cdef Py_ssize_t _position

    @cython.locals(buffer=bytes, frame=bytes)
    cpdef Message next_message(self)


@cython.locals(body=bytes, frame=bytes)
cpdef bytes seal(str version, str text)
cdef bytes _checksum(bytes frame)
@cython.locals(marks=bytes, pieces=list)
cdef Message _parse(bytes frame)
