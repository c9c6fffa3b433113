"""The records that creditstream reads and writes. The names below are its whole public Python interface."""

from schemas.events import (
    Activity,
    BureauScore,
    CollectionAction,
    CustomerAccount,
    FinancialAccount,
    FinancialStatement,
    Firmographic,
    LegalEvent,
    Receivable,
    TradeExperience,
    Watch,
)
from schemas.identifiers import normalise_duns
from schemas.json_schema import json_schemas
from schemas.outputs import Alert, DeadLetter, PrioritizationChange, ScoreChange, Snapshot
from schemas.records import ExposureRow, Score, WorklistRow
from schemas.wire import InvalidRecordError, decode_event, encode_event

__all__ = [
    "Activity",
    "Alert",
    "BureauScore",
    "CollectionAction",
    "CustomerAccount",
    "DeadLetter",
    "ExposureRow",
    "FinancialAccount",
    "FinancialStatement",
    "Firmographic",
    "InvalidRecordError",
    "LegalEvent",
    "PrioritizationChange",
    "Receivable",
    "Score",
    "ScoreChange",
    "Snapshot",
    "TradeExperience",
    "Watch",
    "WorklistRow",
    "decode_event",
    "encode_event",
    "json_schemas",
    "normalise_duns",
]
