"""The routes under /v1. Their docstrings are the OpenAPI document's text."""

from streams.serving.web.names import allow_any_name

allow_any_name()
