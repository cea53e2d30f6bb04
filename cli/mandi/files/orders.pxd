cimport cython

from mandi.files.times cimport Times
from mandi.memo cimport Memo

cdef object _NEW
cdef dict _ACTIONS, _SIDES, _TYPES, _TIFS, _MARKETS


@cython.final
cdef class OrderFile:
    cdef object _table
    cdef Times _times
    cdef Memo _member, _client, _symbol, _price, _trigger, _quantity, _disclosed

    @cython.locals(price=str, disclosed=str, expires=str, trigger=str, whole=str, self_trade=str)
    cdef _order(self, time, tuple row)
    cdef _change(self, time, action, tuple row)
    cdef _order_id(self, str text)
