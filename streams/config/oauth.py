"""The settings for logging in to Kafka with OAuth 2 client credentials."""

from pydantic import BaseModel, ConfigDict, Field, HttpUrl, SecretStr


class OAuth(BaseModel):
    """The token server, and the client that we are to it."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    token_url: HttpUrl | None = Field(None, description="For `OAUTHBEARER`: the token endpoint")
    client_id: str = Field("", description="The client to ask as")
    client_secret: SecretStr = Field(SecretStr(""), description="Its secret. Best given as a variable")
    scope: str = Field("", description="The scope to ask for, if the server wants one")
    audience: str = Field("", description="The audience to ask for, likewise")
    extensions: str = Field(
        "", pattern=r"^([A-Za-z]+=[^,\x00-\x20]+(,|$))*$", description="SASL extensions, as `name=value,name=value`"
    )

    @property
    def sasl_extensions(self) -> dict[str, str]:
        return dict(each.split("=", 1) for each in self.extensions.split(",") if each)
