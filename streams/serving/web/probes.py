"""Metrics for Prometheus, and probes for an orchestrator."""

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from streams.observability.monitor import Monitor


def probes(monitor: Monitor) -> APIRouter:
    router = APIRouter(default_response_class=PlainTextResponse, tags=["operations"])

    @router.get("/metrics")
    def metrics() -> Response:
        """Metrics in the Prometheus text format."""
        return Response(generate_latest(monitor.registry), media_type=CONTENT_TYPE_LATEST)

    @router.get("/healthz")
    async def healthz() -> Response:
        """503 when the service has stopped making progress."""
        return PlainTextResponse("ok\n") if monitor.healthy else PlainTextResponse("stalled\n", 503)

    @router.get("/readyz")
    async def readyz() -> Response:
        """503 until state is restored and input is being taken."""
        return PlainTextResponse("ready\n") if monitor.ready else PlainTextResponse("not ready\n", 503)

    return router
