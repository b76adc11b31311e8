from dataclasses import dataclass

import denguekit as dk
from denguekit.core.limits import TimeLimit, reports_time_limits


@dataclass(frozen=True)
class Count(dk.Result):
    steps: int
    warnings: tuple = ()


@reports_time_limits
def count(seconds):
    limit = TimeLimit(seconds, "the count")
    return Count(sum(not limit.is_reached() for _ in range(5)))


def test_a_limit_that_is_reached_is_reported_once():
    result = count(0)
    assert result.steps == 0
    assert [(x.code, x.data["task"]) for x in result.notices] == [("time-limit", "the count")]
    assert count(1e6) == Count(5)


def test_the_caller_hears_of_a_limit_in_a_result_that_it_drops():
    outer = reports_time_limits(lambda: Count(count(0).steps + 1))
    assert [notice.code for notice in outer().warnings] == ["time-limit"]
