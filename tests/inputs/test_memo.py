from concurrent.futures import ThreadPoolExecutor

import pytest

from vaengine import NoFairFeeError
from xlpricer.inputs.memo import Memo
from xlpricer.inputs.ranges import tidy


def test_the_least_recently_used_goes_first():
    memo = Memo(2)
    for key in "abac":
        memo.get(key, object)
    assert [key in memo for key in "abc"] == [True, False, True]


def test_a_refusal_is_remembered_with_its_type():
    memo, calls = Memo(2), []

    def refuse():
        calls.append(1)
        raise NoFairFeeError("none exists")

    for _ in range(2):
        with pytest.raises(NoFairFeeError, match="none exists"):
            memo.get("key", refuse)
    assert len(calls) == 1


def test_any_other_failure_is_tried_again():
    memo = Memo(2)
    with pytest.raises(ZeroDivisionError):
        memo.get("key", lambda: 1 / 0)
    assert memo.get("key", lambda: 1) == 1


def test_bounded_and_right_under_threads():
    memo = Memo(16)
    keys = [n * n % 101 for n in range(2000)]
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(lambda key: memo.get(key, lambda: -key), keys)) == [-key for key in keys]
    assert len(memo) == 16


def test_a_range_with_true_is_not_one_with_1():
    assert tidy([[120, 1]]) != tidy([[120, True]])
    assert tidy([[120, 1], [None, ""]]) == tidy(((120, 1),))
