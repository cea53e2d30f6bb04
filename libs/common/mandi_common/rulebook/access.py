"""How much a gateway takes from one caller."""

from typing import Annotated

from msgspec import Meta

from mandi_common.rulebook.base import Count, Settings


class AccessRules(Settings, frozen=True):
    orders_per_second: Count = 1000  # For each member.
    requests_per_second: Count = 200  # For each key: its reads, and apart from them its other requests.
    burst_seconds: Annotated[int, Meta(ge=1, le=3600)] = 5
    failed_logons_per_minute: Count = 10  # For each address.
