cimport cython

from mandi_risk.margin cimport Margins
from mandi_risk.reporter cimport Reporter

cdef object _ACCEPTED, _TRADE, _CANCELLED, _EXPIRED, _AT_EXPIRY


@cython.final
cdef class Tracker:
    cdef dict _brokers, _bases
    cdef object _shard, _covers, _treasury
    cdef Margins _margins
    cdef Reporter _reporter

    cdef _set_price(self, broker, order, price)
    cdef _fill(self, account, order_id, bint is_buy, trade, fill)
    cdef _follow(self, broker, order)
    cdef _hold(self, broker, order)
    cdef _finish(self, broker, order)


cdef _fill_of(trade)
