cimport cython

from mandi_clearing.obligations cimport Obligations
from mandi_common.contracts.events cimport Trade


@cython.final
cdef class Intake:
    cdef object _house, _state, _reference, _transfers, _positions, _dealings, _financeable, _fees
    cdef Obligations _obligations
    cdef list _gateway, _records

    cpdef take_trade(self, Trade trade)
