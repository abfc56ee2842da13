import os
import threading

from holterdesk.analysis.chunks import in_parallel
from holterdesk.analysis.cores import REVIEWING
from holterdesk.progress import no_progress


def test_analysis_takes_both_cores_except_during_a_review(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 2)

    def met_another(patience_s):
        meeting = threading.Barrier(2, timeout=patience_s)

        def work(job):
            try:
                meeting.wait()
            except threading.BrokenBarrierError:
                return job, False
            return job, True

        return list(in_parallel(work, range(4), no_progress, ""))

    assert met_another(60) == [(job, True) for job in range(4)]
    REVIEWING.set()
    try:
        assert met_another(0.1) == [(job, False) for job in range(4)]
    finally:
        REVIEWING.clear()
