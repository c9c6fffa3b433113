"""The settings of the people and chat channels that are sent alerts."""

import re
from datetime import time
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, HttpUrl, SecretStr, model_validator

from schemas.outputs import Alert
from schemas.values import Date
from schemas.vocabulary import Severity
from streams.config.endpoints import Name
from streams.config.redaction import Redacted


def _is_a_base(url: HttpUrl) -> HttpUrl:
    if url.username or url.password or url.query or url.fragment:
        raise ValueError("expected an address with no login, query or #, such as https://credit.example.com")
    return url


def _time_of_day(value: object) -> object:
    """Pydantic alone would take the number 8 for eight seconds past midnight."""
    if not re.fullmatch(r"\d\d:\d\d(:\d\d)?", str(value)):
        raise ValueError("expected a time such as 08:00, with no offset: the setting `timezone` gives that")
    return value


ConsoleUrl = Annotated[HttpUrl, AfterValidator(_is_a_base)]


class Recipient(BaseModel):
    """One email address or chat channel, and the alerts that it wants."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    url: SecretStr = Field(SecretStr(""), description="An Apprise URL. Only the sender needs it")
    at_once: tuple[Severity, ...] = Field(("critical",), description="The severities to send as they happen")
    digest: tuple[Severity, ...] = Field(
        ("critical", "warning", "info"), description="Which of the others go in the daily digest"
    )
    digest_at: Annotated[time, BeforeValidator(_time_of_day)] = Field(
        time(8), description="When the digest is sent, in `timezone`"
    )
    portfolios: tuple[str, ...] = Field((), description="With `watchlists`, whose alerts to send. Default: everyone's")
    watchlists: tuple[str, ...] = ()
    since: Date | None = Field(None, description="Nothing older is sent. Default: the day the recipient was added")

    @model_validator(mode="after")
    def _hears_of_insolvencies(self) -> Self:
        if "critical" not in self.at_once + self.digest:
            raise ValueError("critical alerts cannot be muted: name them in at_once or digest")
        return self

    def wants(self, alert: Alert) -> bool:
        named = alert.portfolio in self.portfolios or alert.watchlist in self.watchlists
        return (named or not (self.portfolios or self.watchlists)) and alert.severity in self.at_once + self.digest


Recipients = Annotated[dict[Name, Recipient], Redacted]
