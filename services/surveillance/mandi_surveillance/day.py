"""What is known of a security's day."""

from mandi_common.contracts.base import State


class Day(State):
    first_minute: int = 0
    closing_from: int = 0  # When the trades that may set its close begin.
    previous_close: int = 0
    lower: int | None = None  # A limit becomes None once it has been reached, so it raises one alert a day.
    upper: int | None = None
    average_volume: int = 0
    volume: int = 0
    is_volume_raised: bool = False
    is_premium: bool = False  # Then its moves raise no alerts.
