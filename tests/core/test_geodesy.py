import multiprocessing
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from dissimilar_routes.core.errors import InputError
from dissimilar_routes.core.geodesy import WGS84, release_thread, transform

ORIGIN = [[500_000, 0]]  # of UTM zone 33, at 15° east on the equator


def from_threads(count, crs="EPSG:32633"):
    with ThreadPoolExecutor(4) as threads:
        points = threads.map(lambda _: transform(np.array([[15.0, 0]]), WGS84, crs), range(count))
        return np.round(list(points), 3).tolist()


def workers():
    return [thread for thread in threading.enumerate() if "routes-proj" in thread.name]


def test_all_threads_share_one_worker_until_it_is_released():
    assert from_threads(20) == [ORIGIN] * 20
    (worker,) = workers()
    with pytest.raises(InputError):
        from_threads(1, "no CRS")
    assert from_threads(20) == [ORIGIN] * 20
    assert workers() == [worker]
    release_thread()
    worker.join(10)
    assert workers() == []
    assert from_threads(1) == [ORIGIN]


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_gets_a_worker_of_its_own():
    from_threads(1)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(from_threads, [2]).get(30) == [ORIGIN] * 2
