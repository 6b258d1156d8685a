"""The limit on BLAS threads is lifted again, however its holders leave."""

import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from pacopy_fronts._threads import one_blas_thread


def counts():
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_the_callers_setting_returns():
    with threadpool_limits(2, "blas"):
        if counts() != {2}:
            pytest.skip("this BLAS has no threads to limit")
        first, second = one_blas_thread(), one_blas_thread()
        first.__enter__(), second.__enter__()
        first.__exit__(None, None, None)  # out of order, as two threads may
        assert counts() == {1}
        second.__exit__(None, None, None)
        assert counts() == {2}
        with pytest.raises(ZeroDivisionError):
            one_blas_thread()(lambda: 1 / 0)()
        assert counts() == {2}
