"""Serves the page for as long as the dock runs. No fault of the page's stops a harvest."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from analysis.errors import CanedockError
from gateway.ble.harvester import Harvester
from gateway.dock import Dock
from gateway.page.addresses import mdns_name, network_addresses, own_names, page_urls
from gateway.page.app import make_app
from gateway.page.commands import answering
from gateway.page.parts import Parts
from gateway.uplink.service import Uplink
from sync.web.serving import serving, tls_context

# The address may not exist until the network is up, and a port may come free.
RETRY_S = 30.0


@asynccontextmanager
async def serve_page(dock: Dock, harvester: Harvester, uplink: Uplink) -> AsyncIterator[str]:
    """Gives the page's best address. If it cannot listen, it reports that and keeps trying."""
    settings = dock.config.page
    parts = Parts(dock, harvester, uplink, own_names(settings))

    async def answer() -> object:
        return (await parts.status()).to_json() | {"page": parts.urls()}

    async with answering(dock.config.data_dir, answer), AsyncExitStack() as stack:
        await _try_listening(parts, stack)
        upkeep = asyncio.create_task(_listen_and_announce(parts, stack))
        try:
            yield page_urls(settings, parts.port or settings.port)[0]
        finally:
            upkeep.cancel()
            await asyncio.wait([upkeep])
            parts.closing.set()
            dock.activity.changed()


async def _try_listening(parts: Parts, stack: AsyncExitStack) -> None:
    settings, folder = parts.dock.config.page, parts.dock.config.data_dir
    problem = tls = None
    try:
        if settings.tls_certificate:
            tls = tls_context(folder / settings.tls_certificate, folder / settings.tls_key)
        site = serving(make_app(parts), settings.host, settings.port, tls)
        parts.port = (await stack.enter_async_context(site)).port
    except CanedockError as error:
        problem = error
    parts.dock.activity.report("page", problem)


async def _listen_and_announce(parts: Parts, stack: AsyncExitStack) -> None:
    settings, clock = parts.dock.config.page, parts.dock.clock
    while parts.port is None:
        await clock.sleep(RETRY_S)
        await _try_listening(parts, stack)
    if name := mdns_name(settings):
        from gateway.page.mdns import announce  # A dock that announces nothing saves the memory.

        scheme = "https" if settings.tls_certificate else "http"
        await announce(name, scheme, parts.port, partial(network_addresses, settings), clock)
