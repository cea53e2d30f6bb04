from mandi_common.contracts.charts cimport Candle


cpdef Candle extended(Candle candle, symbol, time, price, quantity, value)
