"""The records that creditstream reads and writes. The names below are its whole public Python interface."""

from schemas.events import (
    Acknowledgement,
    Activity,
    BureauScore,
    CollectionAction,
    CustomerAccount,
    FinancialAccount,
    FinancialStatement,
    Firmographic,
    LegalEvent,
    PortfolioRules,
    Receivable,
    TradeExperience,
    UndoUpload,
    Watch,
)
from schemas.identifiers import normalise_duns
from schemas.json_schema import json_schemas
from schemas.outputs import Alert, DeadLetter, PrioritizationChange, ScoreChange, Snapshot
from schemas.records import ExposureRow, Score, WorklistRow
from schemas.wire import InvalidRecordError, decode_event, encode_event

__all__ = [
    "Acknowledgement",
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
    "PortfolioRules",
    "PrioritizationChange",
    "Receivable",
    "Score",
    "ScoreChange",
    "Snapshot",
    "TradeExperience",
    "UndoUpload",
    "Watch",
    "WorklistRow",
    "decode_event",
    "encode_event",
    "json_schemas",
    "normalise_duns",
]
