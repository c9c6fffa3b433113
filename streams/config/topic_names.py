"""The settings that give Kafka topics names of the user's choice."""

from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from schemas import topics

_Name = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,249}$")]


class TopicNames(BaseModel):
    """The whole name of each topic that does not go by its usual one."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    firmographic_updates: _Name | None = Field(None, description="The topic's whole name. It gets no prefix")
    watchlists: _Name | None = Field(None, description="Likewise. Inputs may share a topic")
    trade_experiences: _Name | None = Field(None, description="Likewise")
    receivables: _Name | None = Field(None, description="Likewise")
    legal_events: _Name | None = Field(None, description="Likewise")
    score_changes: _Name | None = Field(None, description="Likewise. Each output needs a topic of its own")
    prioritization_changes: _Name | None = Field(None, description="Likewise")
    alerts: _Name | None = Field(None, description="Likewise")
    business_snapshots: _Name | None = Field(None, description="Likewise")
    dead_letters: _Name | None = Field(None, description="Likewise")
    messages: _Name | None = Field(None, description="Likewise. Set it before the first start, or export and import")
    changelog: _Name | None = Field(None, description="As for `messages`")

    @model_validator(mode="after")
    def _only_inputs_share(self) -> Self:
        chosen = self.chosen
        for topic, name in chosen.items():
            if topic not in topics.INPUTS and list(chosen.values()).count(name) > 1:
                raise ValueError(f"{name} is given twice, and only inputs may share a topic")
        return self

    @property
    def chosen(self) -> dict[str, str]:
        """The names that are set, under the topics' usual names."""
        return {field.replace("_", "-"): name for field, name in self if name}
