"""What `submit` runs inside the scheduler, which should import no more of poolnash than this."""

import asyncio
import json
import pickle
import subprocess
import sys
import threading
from typing import Any

from distributed import Scheduler, Security


async def launch(order: tuple[Any, ...], dask_scheduler: Scheduler) -> dict[str, Any]:
    """Start a driver, and pass on its first answer."""
    instructions = pickle.dumps((dask_scheduler.address, _as_client(dask_scheduler.security), *order))
    return await asyncio.to_thread(_start_driver, instructions)


def _as_client(security: Security) -> Security:
    """The scheduler's own certificate lets its child in."""
    tls = security.get_tls_config_for_role("scheduler")
    return Security(
        require_encryption=security.require_encryption,
        tls_ca_file=tls["ca_file"],
        tls_ciphers=tls["ciphers"],
        tls_client_cert=tls["cert"],
        tls_client_key=tls["key"],
    )


def _start_driver(instructions: bytes) -> dict[str, Any]:
    command = [sys.executable, "-P", "-m", "poolnash.pipeline.cli.driver"]
    driver = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    threading.Thread(target=driver.wait, name="poolnash driver", daemon=True).start()
    assert driver.stdin and driver.stdout
    with driver.stdin:
        driver.stdin.write(instructions)
    with driver.stdout:
        answer = driver.stdout.readline()
    return (
        json.loads(answer) if answer else {"error": "The study's driver died; the scheduler's log says why."}
    )
