"""The JSON Schemas and the AsyncAPI document. `python -m mandi_publisher.schemas FOLDER` writes them."""

import json
import operator
import sys
from functools import reduce
from pathlib import Path
from typing import Any

import msgspec

from mandi_common.bus.kafka.layout import PublicTopic
from mandi_publisher.records import KINDS_BY_TOPIC

_SUMMARIES = {
    PublicTopic.TRADES: "Every trade, without its parties, and every cancellation of one.",
    PublicTopic.DEPTH: "Every change in the visible books by price, and now and then each book whole.",
    PublicTopic.QUOTES: "Every change in a book's best bid or offer.",
    PublicTopic.ORDERS: "Every change in the visible books by order, and now and then each book whole.",
    PublicTopic.CANDLES: "Each minute of a security's trades or an index's levels, whenever it changes.",
    PublicTopic.STATISTICS: "A security's prices and totals for the day, whenever they change.",
    PublicTopic.INDICES: "Each index's definition, its weights for the day, and its level.",
    PublicTopic.CONTRACTS: "Each future and option as its day opens and closes, and when it ends.",
    PublicTopic.STATUS: "Listings, phases, halts, price limits, indicative auction prices and closes.",
    PublicTopic.SETTLEMENTS: "What falls due in each security, and when it has settled.",
    PublicTopic.RESTRICTED: "Trades, obligations and operations, with their parties. Limit who may read it.",
}


def documents() -> dict[str, str]:
    """Each file's text, by its name."""
    files = {f"{topic}.json": _json_schema(topic) for topic in PublicTopic} | {"asyncapi.json": _asyncapi()}
    return {name: json.dumps(document, indent=2) + "\n" for name, document in files.items()}


def _json_schema(topic: PublicTopic) -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": f"mandi.{topic}",
        "description": _SUMMARIES[topic],
        **msgspec.json.schema(reduce(operator.or_, KINDS_BY_TOPIC[topic])),
    }


def _asyncapi() -> dict[str, Any]:
    kinds = list(dict.fromkeys(kind for kinds in KINDS_BY_TOPIC.values() for kind in kinds))
    payloads, schemas = msgspec.json.schema_components(kinds, ref_template="#/components/schemas/{name}")
    messages: dict[str, dict[str, Any]] = {}
    for kind, payload in zip(kinds, payloads, strict=True):
        messages[kind.__name__] = {"name": kind.__struct_config__.tag, "payload": payload}
        if "symbol" in kind.__struct_fields__:
            messages[kind.__name__]["bindings"] = {
                "kafka": {"key": {"type": "string", "description": "The symbol."}}
            }
    return {
        "asyncapi": "3.0.0",
        "info": {
            "title": "mandi's public topics",
            "version": "1",
            "description": "Read with isolation.level=read_committed to get each record exactly once.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": {topic.name.lower(): _channel(topic) for topic in PublicTopic},
        "operations": {
            f"publish_{topic.name.lower()}": {
                "action": "send",
                "channel": {"$ref": f"#/channels/{topic.name.lower()}"},
            }
            for topic in PublicTopic
        },
        "components": {"messages": messages, "schemas": schemas},
    }


def _channel(topic: PublicTopic) -> dict[str, Any]:
    return {
        "address": f"{{prefix}}.{topic}",
        "description": _SUMMARIES[topic],
        "parameters": {"prefix": {"default": "mandi", "description": "The path of the exchange's --bus."}},
        "messages": {
            kind.__name__: {"$ref": f"#/components/messages/{kind.__name__}"}
            for kind in KINDS_BY_TOPIC[topic]
        },
    }


if __name__ == "__main__":
    for name, text in documents().items():
        Path(sys.argv[1], name).write_text(text)
