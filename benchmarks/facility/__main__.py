import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.facility import ingest, roster
from benchmarks.figures import report

# Not in /tmp, which may be memory, where a commit costs nothing.
with TemporaryDirectory(dir="/var/tmp", prefix="canedock-bench.") as folder:
    figures = [*ingest.measure(Path(folder)), *roster.measure(Path(folder))]
sys.exit(report(figures))
