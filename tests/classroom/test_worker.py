"""The second process, in which markets clear."""

import asyncio
import os
from contextlib import closing

from reshuffle.classroom.worker import Worker


def test_a_worker_that_was_killed_is_replaced_and_its_job_done(library):
    async def job_after_a_kill(worker):
        first = worker._process
        first.kill()
        return first.pid, await worker.run(os.getpid)

    with closing(Worker(library)) as worker:
        killed, answered = asyncio.run(job_after_a_kill(worker))
    assert answered not in (killed, os.getpid())
