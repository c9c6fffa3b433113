"""Runs a sender for every webhook endpoint and every recipient."""

import asyncio
from pathlib import Path
from threading import Event

from prometheus_client import CollectorRegistry

from streams.config.settings import Settings
from streams.serving.notifications.queue import open_queues
from streams.serving.notifications.webhooks import WebhookMetrics, WebhookSender, any_of
from streams.serving.readmodel.store import ReadModel


async def deliver(
    model: ReadModel, folder: Path, settings: Settings, url: str, registry: CollectorRegistry, stop: Event
) -> None:
    """Send until `stop` is set. An attempt cut short is repeated at the next start. `url` is where we listen."""
    with open_queues(folder) as connection:
        webhook_metrics = WebhookMetrics(registry)
        runs = [WebhookSender(name, connection, model, settings, webhook_metrics).run for name in settings.webhooks]
        if settings.recipients:
            from streams.serving.notifications.recipients import RecipientMetrics, RecipientSender

            metrics, console_url = RecipientMetrics(registry), str(settings.console_url or url)
            for name in settings.recipients:
                runs.append(RecipientSender(name, connection, model, settings, console_url, metrics).run)
        senders = [asyncio.create_task(run()) for run in runs]
        while not stop.is_set() and not any(sender.done() for sender in senders):
            await any_of(senders)
        for sender in senders:
            sender.cancel()
        for outcome in await asyncio.gather(*senders, return_exceptions=True):
            if isinstance(outcome, Exception):
                raise outcome.exceptions[0] if isinstance(outcome, ExceptionGroup) else outcome
