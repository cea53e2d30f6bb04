cimport cython

from mandi_common.contracts.events cimport Trade
from mandi_surveillance.bars cimport Bars
from mandi_surveillance.prices cimport Prices
from mandi_surveillance.ratios cimport Ratios
from mandi_surveillance.rings cimport Rings
from mandi_surveillance.spoofing cimport Spoofing
from mandi_surveillance.tape cimport Tape, sets_price
from mandi_surveillance.volumes cimport Volumes


@cython.final
cdef class Watch:
    cdef readonly object state, cases
    cdef Spoofing spoofing
    cdef Ratios ratios
    cdef object _thresholds, _wash
    cdef Tape _tape
    cdef Bars _bars
    cdef Rings _rings
    cdef Prices _prices
    cdef Volumes _volumes

    @cython.locals(buyer=str, seller=str, is_new_bar=bint)
    cdef trade(self, Trade trade)
