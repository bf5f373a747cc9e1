"""What a cluster that poolnash starts may print."""

import asyncio
import gc
import logging

from distributed.comm import CommClosedError

from poolnash.pipeline.running.cluster import connect


def abandon(error):
    """Leave a failed future to the collector, at which point asyncio logs its error."""
    loop = asyncio.new_event_loop()
    future = loop.create_future()
    future.set_exception(error)
    error.future = future
    loop.close()


def test_closed_connections_are_not_logged_and_other_errors_are(caplog):
    gc.collect()  # what earlier tests abandoned
    caplog.clear()
    with connect(workers=1):
        abandon(CommClosedError("a worker left"))
        logging.getLogger("tornado.application").error("In a callback", exc_info=CommClosedError("it left"))
        abandon(ValueError("news"))
    abandon(CommClosedError("the caller's own"))
    gc.collect()
    logged = [str(record.exc_info[1]) for record in caplog.records if record.exc_info]
    assert sorted(logged) == ["news", "the caller's own"]
