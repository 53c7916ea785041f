from tests.sync.rig import clinic, home, walker  # noqa: F401
