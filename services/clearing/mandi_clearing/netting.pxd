cimport cython

from mandi_common.money cimport round_half_up


cdef _enter(dict members, member, quantity, amount)
