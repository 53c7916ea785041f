import pytest


@pytest.mark.parametrize("mtu", [23, 24, 100, 185, 247, 517])
async def test_every_strike_arrives_at_any_mtu(rig, mtu):
    rig.bluez.medium.mtu = mtu
    cane = rig.cane(150)
    await rig.harvest(cane)
    assert [r.position for r in rig.records(cane)] == list(range(cane.recorder.end))
    assert rig.problems == {}
