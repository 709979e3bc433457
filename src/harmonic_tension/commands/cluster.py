"""`--cluster ADDRESS`: connecting to a Dask scheduler."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from harmonic_tension.commands.messages import tell
from harmonic_tension.errors import TensionError, first_line
from harmonic_tension.system.installs import how_to_add

_PATIENCE = 10  # seconds, to reach the scheduler


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    """Send this block's parallel work to the Dask scheduler at `address`."""
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise TensionError(f"--cluster needs Dask: {how_to_add('cluster')}") from None
    from joblib import parallel_config

    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its faults reach us as errors too
    try:
        get_address_host_port(address)  # a client that fails on a malformed one hangs at the exit
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except Exception as error:  # Dask raises errors of every type
        raise TensionError(f"{address}: no Dask scheduler answers there ({first_line(error)})") from error
    with client, parallel_config("dask", client=client):
        if not client.nthreads():
            tell("warning", f"{address}: it has no workers yet, so the work waits for some")
        yield
