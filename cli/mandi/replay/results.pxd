from mandi_common.cells cimport text_cell
from mandi_common.money cimport format_units


cdef str _parties(order)
