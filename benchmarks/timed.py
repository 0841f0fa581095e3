"""One `titin run`, with its peak of memory."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any


def timed_run(titin: Path, script: Path, out: str, flags: list[str]) -> tuple[dict[str, Any], int]:
    """Its `result.json`, and the bytes. A run that fails ends the benchmark."""
    command = ["/usr/bin/time", "-f%M", str(titin), "run", str(script), f"--out={out}", *flags]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    if ended.returncode != 0:
        sys.exit(f"error: {' '.join(command)} failed:\n{ended.stderr}")
    return json.loads(Path(out, "result.json").read_bytes()), 1024 * int(ended.stderr.split()[-1])
