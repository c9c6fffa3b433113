"""The settings for following Companies House."""

from pathlib import Path
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, HttpUrl, SecretStr, model_validator


class CompaniesHouse(BaseModel):
    """The user's own keys for the register's two APIs, and how hard to press them."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    rest_key: SecretStr = Field(SecretStr(""), description="With it, linked and watched companies are followed")
    stream_key: SecretStr = Field(SecretStr(""), description="With it, changes arrive as they are published")
    rest_url: HttpUrl = Field(
        HttpUrl("https://api.company-information.service.gov.uk"), description="Default: the real REST API"
    )
    stream_url: HttpUrl = Field(
        HttpUrl("https://stream.companieshouse.gov.uk"), description="Default: the real streaming API"
    )
    requests_in_five_minutes: int = Field(600, ge=1, description="Lower it if another program shares the key")
    reload_hours: float = Field(24, gt=0, description="How often each company is loaded again in full")
    silence_seconds: float = Field(120, gt=0, description="A stream with no heartbeat for this long is opened again")
    retry_seconds: float = Field(
        10, gt=0, description="The first wait after a failure. It doubles, up to 30 times that"
    )
    bulk_file: Path | None = Field(None, description="The bulk file, in which to look for your customers' names")

    @model_validator(mode="after")
    def _has_a_rest_key(self) -> Self:
        if self.stream_key and not self.rest_key:
            raise ValueError("stream_key needs rest_key too, since the stream gives only changes")
        return self
