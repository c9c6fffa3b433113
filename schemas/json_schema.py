"""JSON Schema for every input and output, generated from the models."""

from typing import Any

from schemas.events import EVENT_TYPES
from schemas.outputs import OUTPUT_TYPES
from schemas.records import ExposureRow, Record, Score, WorklistRow

_DIALECT: dict[str, Any] = {"$schema": "https://json-schema.org/draft/2020-12/schema"}


def json_schemas() -> dict[str, dict[str, Any]]:
    """Return one schema for each event `type`, and one each for `score`, `worklist_row` and `exposure_row`."""
    schemas = {name: _DIALECT | model.model_json_schema() for name, model in EVENT_TYPES.items()}
    for schema in schemas.values():
        # `type` has a default in Python, but on the wire nothing else tells records apart.
        schema["required"].insert(0, "type")
    records: dict[str, type[Record]] = {
        **OUTPUT_TYPES,
        "score": Score,
        "worklist_row": WorklistRow,
        "exposure_row": ExposureRow,
    }
    return schemas | {name: _DIALECT | model.model_json_schema(mode="serialization") for name, model in records.items()}
