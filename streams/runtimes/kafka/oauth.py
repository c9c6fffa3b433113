"""Tokens for SASL OAUTHBEARER: from an OAuth 2 server by client credentials, or signed for Amazon MSK."""

import asyncio
from base64 import b64encode
from collections.abc import Callable
from functools import cache, partial
from http.client import HTTPException
from threading import Lock
from time import monotonic, time
from urllib.error import HTTPError
from urllib.parse import quote_plus, urlencode
from urllib.request import Request, urlopen

import msgspec
from aiokafka.abc import AbstractTokenProvider

from streams.config.oauth import OAuth
from streams.config.settings import Settings
from streams.errors import UsageError
from streams.runtimes.kafka.failures import LoginError

_SHARE_OF_LIFE_USED = 0.8


class _Token(msgspec.Struct):
    """An access token, and its life in seconds."""

    access_token: str
    expires_in: float = 60


class _Refusal(msgspec.Struct):
    """An OAuth 2 error response."""

    error: str


class TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    """Keeps one token for all of a process's clients, and renews it before it expires."""

    def __init__(self, fetch: Callable[[], _Token], extensions: dict[str, str]) -> None:
        self._fetch, self._extensions = fetch, extensions
        self._token, self._renew_at, self._lock = "", 0.0, Lock()

    async def token(self) -> str:
        return await asyncio.to_thread(self._current)

    def extensions(self) -> dict[str, str]:
        return self._extensions

    def _current(self) -> str:
        with self._lock:
            if monotonic() >= self._renew_at:
                asked_at, token = monotonic(), self._fetch()
                self._token, self._renew_at = token.access_token, asked_at + token.expires_in * _SHARE_OF_LIFE_USED
            return self._token


def token_provider(settings: Settings) -> TokenProvider | None:
    if settings.kafka_sasl == "AWS_MSK_IAM":
        return _for_msk(settings.kafka_aws_region)
    if settings.kafka_sasl == "OAUTHBEARER":
        return _for_client(settings.kafka_oauth, settings.kafka_request_seconds)
    return None


@cache
def _for_client(oauth: OAuth, seconds: float) -> TokenProvider:
    return TokenProvider(partial(_request_token, oauth, seconds), oauth.sasl_extensions)


def _request_token(oauth: OAuth, seconds: float) -> _Token:
    """Ask for a token by the client credentials grant of RFC 6749."""
    form = {"grant_type": "client_credentials", "scope": oauth.scope, "audience": oauth.audience}
    request = Request(str(oauth.token_url), urlencode({name: value for name, value in form.items() if value}).encode())
    login = f"{quote_plus(oauth.client_id)}:{quote_plus(oauth.client_secret.get_secret_value())}"
    request.add_unredirected_header("Authorization", f"Basic {b64encode(login.encode()).decode()}")
    try:
        with urlopen(request, timeout=seconds) as response:
            return msgspec.json.decode(response.read(), type=_Token, strict=False)
    except HTTPError as error:
        with error:
            cause = f"it answered {error.code}{_error_code(error.read())}"
    except (OSError, HTTPException, msgspec.DecodeError) as error:
        cause = str(error)
    raise LoginError(f"no token came from {oauth.token_url}: {cause}. Check the kafka_oauth settings")


def _error_code(body: bytes) -> str:
    try:
        return f", {msgspec.json.decode(body, type=_Refusal).error[:60]}"
    except msgspec.DecodeError:
        return ""


@cache
def _for_msk(region: str) -> TokenProvider:
    try:
        from aws_msk_iam_sasl_signer import MSKAuthTokenProvider  # type: ignore[import-untyped]
    except ImportError:
        raise UsageError("kafka_sasl AWS_MSK_IAM needs an extra: run `pip install '.[msk]'` in its folder") from None

    def sign() -> _Token:
        try:
            token, expires_ms = MSKAuthTokenProvider.generate_auth_token(region)
        except Exception as error:  # the signer passes on whatever its sources of credentials raise
            raise LoginError(f"no token could be signed for MSK: {error}. Check the AWS credentials") from None
        return _Token(token, expires_ms / 1000 - time())

    return TokenProvider(sign, {})
