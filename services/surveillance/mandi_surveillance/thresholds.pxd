cimport cython


@cython.final
cdef class Thresholds:
    cdef readonly object rules, spoof_distance, price_floor
    cdef readonly long long window, max_trades, max_uins, episode, history_minutes, ring_uins, ring_tolerance
    cdef readonly long long spoof_delay, spoof_life, price_minutes, volume_minutes, volume_multiple
    cdef readonly long long ring_laps, volume_minute_multiple, ratio_messages, ratio_per_trade, ratio_pause


cpdef part_of(whole, percent)
