"""The guest's Bluetooth adapter and the emulated canes, on bumble's virtual link."""

import asyncio
import math
from contextlib import suppress
from functools import partial

from bumble import gatt, hci
from bumble.controller import Controller
from bumble.core import UUID, AdvertisingData
from bumble.device import Device
from bumble.host import Host
from bumble.link import LocalLink
from bumble.transport.common import AsyncPipeSink, PacketParser

_ADAPTER_ADDRESS = "00:00:5E:00:53:01"
_Report = hci.HCI_LE_Advertising_Report_Event
# An emulated processor loses notifications that come faster.
_PACKET_GAP_S = 0.01
_ADVERTISING_GAP_MS = 250


class Air(LocalLink):
    def send_acl_data(self, sender_controller, destination_address, transport, data):
        """From the connection's address: bumble takes the latest, which each scan changes."""
        connection = sender_controller.le_connections.get(destination_address)
        if connection and (receiver := self.find_le_controller(destination_address)):
            deliver = receiver.on_link_acl_data
            asyncio.get_running_loop().call_soon(deliver, connection.self_address, transport, data)


class Adapter(Controller):
    """Adds what Linux needs and bumble's controller leaves out."""

    # With these, scans after a connection stall.
    le_features = Controller.le_features & ~(
        hci.LeFeatureMask.LL_PRIVACY | hci.LeFeatureMask.LE_EXTENDED_ADVERTISING
    )

    def __init__(self, air):
        super().__init__("adapter", link=air, public_address=_ADAPTER_ADDRESS)

    async def serve(self, reader, writer):
        """Speaks HCI on the guest's UART until the guest is gone."""
        self.host, parser = _Uart(writer), PacketParser(self)
        with suppress(ConnectionError):
            while received := await reader.read(4096):
                parser.feed_data(received)
        self.host = None
        self._forget_everything()

    def send_hci_packet(self, packet):
        for report in packet.reports if isinstance(packet, _Report) else ():
            if report.event_type == _Report.EventType.SCAN_RSP:
                advertiser = self.link.find_le_controller(report.address).le_legacy_advertiser
                report.data = advertiser.scan_response_data
        super().send_hci_packet(packet)

    def on_hci_reset_command(self, command):
        self._forget_everything()
        return super().on_hci_reset_command(command)

    def on_hci_le_create_connection_cancel_command(self, command):
        if pending := self.pending_le_connection:
            self.pending_le_connection = None
            failed = hci.HCI_LE_Connection_Complete_Event(
                hci.HCI_ErrorCode.UNKNOWN_CONNECTION_IDENTIFIER_ERROR,
                *(0, 0, pending.peer_address_type, pending.peer_address, 0, 0, 0, 0),
            )
            asyncio.get_running_loop().call_soon(self.send_hci_packet, failed)
        return super().on_hci_le_create_connection_cancel_command(command)

    def _forget_everything(self):
        timeout = hci.HCI_ErrorCode.CONNECTION_TIMEOUT_ERROR
        for address in self.le_connections:
            peer = self.link.find_le_controller(address)
            for connection in list(peer.le_connections.values()):
                peer.on_le_disconnected(connection, timeout)
        self.le_connections.clear()
        self.le_scan_enable, self.pending_le_connection = False, None


class _Uart:
    def __init__(self, writer):
        self.on_packet = writer.write


class OnAir:
    """Drives a Peripheral as a bumble device."""

    def __init__(self, air, peripheral):
        self.in_range = True
        self._peripheral = peripheral
        self._packets_left = math.inf
        self._stalled = False
        self._ran_out = asyncio.Event()
        self._connection = None
        self._greeted = False
        controller = Controller(peripheral.address, link=air)
        self._device = Device(
            address=hci.Address(peripheral.address),
            host=Host(controller, AsyncPipeSink(controller)),
        )
        self._device.gatt_server.max_mtu = peripheral.largest_mtu
        self._device.on("connection", self._on_connection)
        self._characteristics = {}
        for service, characteristics in peripheral.services.items():
            made = {uuid: self._characteristic(uuid, f) for uuid, f in characteristics.items()}
            self._device.add_service(gatt.Service(service, list(made.values())))
            self._characteristics |= made

    async def mid_transfer(self, packets):
        """Comes into range, and returns after so many packets.

        It is then silent until that link ends, and out of range afterwards.
        """
        self.in_range, self._packets_left = True, packets
        self._ran_out.clear()
        await asyncio.wait_for(self._ran_out.wait(), 240)

    async def run(self):
        await self._device.power_on()
        while True:
            if self._connection is None:
                await self._advertise()
                await asyncio.sleep(_PACKET_GAP_S * 10)
                continue
            if self._greeted and not self._peripheral.connected:
                await self._connection.disconnect()
            elif not self._stalled and (notification := self._peripheral.next_notification()):
                await self._notify(*notification)
            await asyncio.sleep(_PACKET_GAP_S)

    async def _notify(self, uuid, value):
        await self._device.notify_subscribers(self._characteristics[uuid], value)
        self._packets_left -= 1
        if not self._packets_left:
            self.in_range, self._stalled, self._packets_left = False, True, math.inf
            self._ran_out.set()

    async def _advertise(self):
        said = self.in_range and self._peripheral.advertisement()
        payloads = _payloads(said) if said else None
        device = self._device
        if device.is_advertising and payloads != (
            device.advertising_data,
            device.scan_response_data,
        ):
            await device.stop_advertising()
        if payloads and not device.is_advertising and not self._connection:
            device.advertising_data, device.scan_response_data = payloads
            await device.start_advertising(
                advertising_interval_min=_ADVERTISING_GAP_MS,
                advertising_interval_max=_ADVERTISING_GAP_MS,
            )

    def _on_connection(self, connection):
        self._connection = connection
        connection.on("disconnection", self._on_disconnection)

    def _on_disconnection(self, _reason):
        self._connection, self._greeted, self._stalled = None, False, False
        self._peripheral.disconnect()

    def _reached(self, connection):
        """The peripheral is told of a link at its first use, when the MTU is known."""
        if not self._greeted:
            self._greeted = True
            self._peripheral.connect(connection.att_mtu)
        return self._peripheral

    def _characteristic(self, uuid, flags):
        characteristic = gatt.Characteristic(
            uuid,
            gatt.Characteristic.Properties.from_string(",".join(flags).upper()),
            gatt.Characteristic.READABLE | gatt.Characteristic.WRITEABLE,
            gatt.CharacteristicValue(
                read=lambda connection: self._reached(connection).read(uuid),
                write=lambda connection, value: self._reached(connection).write(uuid, value),
            ),
        )
        characteristic.on("subscription", partial(self._on_subscription, uuid))
        return characteristic

    def _on_subscription(self, uuid, connection, notify, _indicate):
        self._reached(connection).set_subscribed(uuid, notify)


def _payloads(advertisement):
    """The advertisement and the scan response, each within a legacy packet's 31 bytes."""
    kind = AdvertisingData.Type
    uuids = b"".join(bytes(UUID(uuid)) for uuid in advertisement.service_uuids)
    first = [(kind.FLAGS, b"\x06"), (kind.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS, uuids)]
    first.append((kind.COMPLETE_LOCAL_NAME, advertisement.name.encode()))
    second = [
        (kind.SERVICE_DATA_128_BIT_UUID, bytes(UUID(uuid)) + data)
        for uuid, data in advertisement.service_data.items()
    ]
    payloads = bytes(AdvertisingData(first)), bytes(AdvertisingData(second))
    assert all(len(payload) <= 31 for payload in payloads)
    return payloads
