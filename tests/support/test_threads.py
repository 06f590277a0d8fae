"""Work on threads comes back in order, may nest, and ends when it is no longer wanted."""

import threading
import time

import numba
import pytest

from minvo_cad._support.compiling import check_wanted, on_threads
from minvo_cad._support.progress import listening, report


@pytest.fixture(autouse=True)
def _three_threads(monkeypatch):
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)


def test_nested_work_comes_back_in_order_from_no_more_threads_than_allowed():
    def products(a):
        return on_threads(lambda b: (a * b, threading.get_ident()), range(20))

    found = [own for row in on_threads(products, range(10)) for own in row]
    assert [product for product, _ in found] == [a * b for a in range(10) for b in range(20)]
    assert len({thread for _, thread in found}) <= 3


def test_a_thread_with_nothing_left_helps_with_the_inner_work_of_another():
    all_three = threading.Barrier(3, timeout=30)
    found = on_threads(lambda count: on_threads(lambda _: all_three.wait(), range(count)), [3, 0])
    assert sorted(found[0]) == [0, 1, 2]


def test_an_error_is_raised_and_ends_the_other_work():
    started, deadline = threading.Event(), time.monotonic() + 30

    def endless(_):
        started.set()
        while time.monotonic() < deadline:
            check_wanted()
            time.sleep(0.001)

    def work(fails):
        if fails:
            started.wait(30)
            raise KeyError("first")
        on_threads(endless, range(2))

    with pytest.raises(KeyError, match="first"):
        on_threads(work, [False, True])
    assert time.monotonic() < deadline
    assert on_threads(abs, [-1, -2]) == [1, 2]


def test_what_a_thread_reports_is_heard():
    heard = []
    with listening(heard.append):
        on_threads(report, "abc")
    assert sorted(heard) == ["a", "b", "c"]
