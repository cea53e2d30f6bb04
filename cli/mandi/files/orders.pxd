cimport cython

from mandi.files.table cimport Table
from mandi.files.times cimport Times
from mandi.memo cimport Memo
from mandi_common.contracts.orders cimport Cancel, Order

cdef object _NEW, _AMEND, _BUY, _SELL, _LIMIT, _DAY, _REGULAR
cdef dict _ACTIONS, _SIDES, _TYPES, _TIFS, _MARKETS


@cython.final
cdef class _Places:
    cdef list known
    cdef Py_ssize_t time, order_id, member, client, symbol, side, price, quantity, action, disclosed, type, tif
    cdef Py_ssize_t expires, trigger, all_or_none, market, self_trade, terminal


@cython.final
cdef class OrderFile:
    cdef Table _table
    cdef _Places _at
    cdef object _blocks, _time
    cdef list _cells
    cdef Py_ssize_t _start
    cdef str _time_text
    cdef Times _times
    cdef Memo _member, _client, _symbol, _price, _trigger, _quantity, _disclosed

    cdef _move_on(self)
    cdef str _cell(self, Py_ssize_t place)
    cdef _read_time(self, str text)
    cdef _order(self)
    cdef _change(self, action)
    cdef _side(self, str text)
    cdef _choice(self, column, str text, dict choices)
    cdef _order_id(self, str text)


@cython.locals(character=Py_UCS4)
cdef bint _is_plain(str text) except? -1
