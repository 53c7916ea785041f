"""The [radio] section of the configuration."""

from dataclasses import dataclass

from gateway.config.setting import setting


@dataclass(frozen=True)
class RadioSettings:
    adapter: str = setting("", 'The Bluetooth adapter, such as "hci1". Empty takes the first.')
