"""Jobs on a real Dask cluster of this machine, which listens on loopback alone."""

import logging
import os
import shutil
import signal

import psutil
import pytest

from dissimilar_routes import InputError, Network
from dissimilar_routes import find_routes_for_pairs as many
from dissimilar_routes.api.storage.parts import Parts
from dissimilar_routes.core.store import saved_network as saved
from support.cluster import loopback_client
from support.frames import points, records, town

SETTINGS = {"routes": 3, "effort": "quick", "route_features": True, "progress": False}
ORIGINS = points(*[(0, 30 + 40 * step) for step in range(7)], (2050, 0))
DESTINATIONS = points((500, 450), (400, 330), (450, 500))
PARTS = len(ORIGINS) * len(DESTINATIONS)
pytestmark = pytest.mark.filterwarnings("ignore::dissimilar_routes.RoutingWarning")


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with loopback_client(2, 2, tmp_path_factory.mktemp("dask")) as client:
        yield client


def tables(found):
    return [records(table) for table in (found.routes, found.failed, found.route_features)]


@pytest.fixture(scope="module")
def serial():
    return tables(many(town(), ORIGINS, DESTINATIONS, **SETTINGS))


@pytest.fixture
def after_part(monkeypatch):
    """Lists the parts as they are kept, and runs `actions[n]` after the n-th."""
    kept, actions = [], {}

    def add(self, number, content, add=Parts.add):
        add(self, number, content)
        kept.append(number)
        actions.get(len(kept), lambda: None)()

    monkeypatch.setattr(Parts, "add", add)
    return kept, actions


def jobs_on(client):
    names = client.run(lambda dask_worker: list(dask_worker.plugins)).values()
    return [name for own in names for name in own if name.startswith("dissimilar-routes")]


def test_the_cluster_listens_on_loopback_alone(client):
    own = {os.getpid(), *client.run(os.getpid).values()}
    sockets = [socket for socket in psutil.net_connections() if socket.pid in own]
    assert {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"} == {"127.0.0.1"}


def test_the_routes_are_those_of_a_serial_run_and_the_network_is_pickled_once(
    client, serial, monkeypatch
):
    pickled, reduce = [], saved.Stored.__reduce__
    monkeypatch.setattr(saved.Stored, "__reduce__", lambda self: pickled.append(1) or reduce(self))
    assert tables(many(town(), ORIGINS, DESTINATIONS, client=client, **SETTINGS)) == serial
    assert len(pickled) == 1
    assert (len({(row["origin"], row["dest"]) for row in serial[0]}), len(serial[1])) == (21, 3)
    assert jobs_on(client) == []


def test_workers_open_a_saved_network_or_else_are_sent_it(client, serial, tmp_path, caplog):
    Network(town()).save(tmp_path / "town")
    network = Network.load(tmp_path / "town")
    caplog.set_level(logging.INFO, "dissimilar_routes")
    for message in ("Each worker opens the network", "The network is sent"):
        assert message not in caplog.text
        assert tables(many(network, ORIGINS, DESTINATIONS, client=client, **SETTINGS)) == serial
        assert message in caplog.text
        shutil.rmtree(tmp_path / "town", ignore_errors=True)


def test_an_interrupted_job_resumes(client, serial, tmp_path, after_part):
    kept, actions = after_part
    actions[9] = lambda: signal.raise_signal(signal.SIGINT)
    job = {"client": client, "folder": tmp_path, **SETTINGS}
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it
    with pytest.raises(KeyboardInterrupt):
        many(town(), ORIGINS, DESTINATIONS, **job)
    signal.signal(signal.SIGINT, before)
    assert len(list(tmp_path.glob("part-*"))) == 9
    assert jobs_on(client) == []
    with pytest.raises(InputError, match="seed was 0"):
        many(town(), ORIGINS, DESTINATIONS, seed=1, **job)
    assert tables(many(town(), ORIGINS, DESTINATIONS, **job)) == serial
    assert sorted(kept) == list(range(PARTS))


@pytest.mark.parametrize("victims", [1, 2])  # with both gone, only new workers can finish
def test_a_worker_that_is_killed_midway_changes_nothing(client, serial, after_part, victims):
    kept, actions = after_part
    pids = client.run(os.getpid)
    unfinished = []

    def kill():
        busiest = sorted(client.processing().items(), key=lambda item: -len(item[1]))
        for address, tasks in busiest[:victims]:
            os.kill(pids[address], signal.SIGKILL)
            unfinished.extend(tasks)

    actions[1] = kill
    assert tables(many(town(), ORIGINS, DESTINATIONS, client=client, **SETTINGS)) == serial
    assert unfinished
    assert sorted(kept) == list(range(PARTS))
    client.wait_for_workers(2, timeout=120)
    assert len(set(client.run(os.getpid).values()) - set(pids.values())) == victims
