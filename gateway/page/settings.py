"""The [page] section of the configuration."""

from dataclasses import dataclass

from gateway.config.setting import setting


@dataclass(frozen=True)
class PageSettings:
    host: str = setting("0.0.0.0", 'Where the page listens. "127.0.0.1" keeps it on the dock.')
    port: int = setting(8470, "The page's port.", between=(0, 65535))
