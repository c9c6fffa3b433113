"""`creditstream asyncapi`: describes the Kafka topics."""

import sys

from streams.cli.options.common import Kafka, SettingFlags, with_flag_groups


@with_flag_groups
def asyncapi(flags: SettingFlags, kafka: Kafka = None) -> None:
    """Print the AsyncAPI document of the Kafka topics."""
    import orjson

    from streams.serving.web.documents import asyncapi_document

    document = asyncapi_document(flags.load(kafka=kafka))
    sys.stdout.buffer.write(orjson.dumps(document, option=orjson.OPT_INDENT_2) + b"\n")
