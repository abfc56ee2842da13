import os
import threading

import pytest

from holterdesk.analysis.chunks import in_parallel, meanwhile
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


@pytest.mark.parametrize(("cores", "on_this_thread"), [(1, True), (2, False)])
def test_work_goes_on_meanwhile_only_where_a_core_is_free(monkeypatch, cores, on_this_thread):
    monkeypatch.setattr(os, "cpu_count", lambda: cores)
    with meanwhile(threading.current_thread) as thread:
        assert (thread() is threading.current_thread()) == on_this_thread
    with pytest.raises(ZeroDivisionError), meanwhile(lambda: 1 / 0) as result:
        result()
