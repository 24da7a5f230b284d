"""``executor=`` on a real Dask cluster, with two worker processes on loopback."""

import os
import threading
import time

import pytest
from dask.distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal

import pinchlib as pl

from ...helpers import fading

pytestmark = pytest.mark.slow
SCENARIO = pl.Scenario(n_antennas=5, n_users=3)


@pytest.fixture(scope="module")
def cluster_client():
    options = {"n_workers": 2, "threads_per_worker": 1, "processes": True}
    with (
        LocalCluster(host="127.0.0.1", dashboard_address="127.0.0.1:0", **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture
def client(cluster_client):
    deadline = time.monotonic() + 60
    while len(cluster_client.nthreads()) < 2:  # One test kills a worker.
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return cluster_client


def test_a_cluster_gives_the_local_result_bit_for_bit(client):
    schemes = {"paper": "ofdma", "mine": lambda channel: pl.tdma(channel).rates_bps / 2}
    job = SCENARIO, {"n_antennas": [2, 8], "power_dbm": [0, 20]}, 200, 1, schemes
    remote = pl.sweep(*job, executor=client.get_executor())
    assert_frame_equal(remote, pl.sweep(*job), check_exact=True)


@pytest.mark.parametrize(
    "options", [{"model": fading}, {"model": pl.Room()}, {"exact_outage": True}]
)
def test_models_and_redrawn_users_give_the_local_result_too(client, options):
    job = SCENARIO, {"power_dbm": [0, 20]}, 150
    remote = pl.sweep(*job, executor=client.get_executor(), versus="tdma", **options)
    assert_frame_equal(remote, pl.sweep(*job, versus="tdma", **options), check_exact=True)


def test_a_worker_may_die_midway(client, tmp_path):
    fatal, grave = pl.Channel.draw(SCENARIO, drop=300).users, tmp_path / "pid"

    def dies_once(channel):
        if (channel.users == fatal).all() and not grave.exists():
            grave.write_text(str(os.getpid()))
            os._exit(1)
        return pl.ofdma(channel)

    workers = client.run(os.getpid).values()
    remote = pl.simulate(
        SCENARIO, 600, schemes={"ofdma": dies_once}, executor=client.get_executor()
    )
    assert int(grave.read_text()) in workers
    assert_frame_equal(remote, pl.simulate(SCENARIO, 600, schemes=["ofdma"]), check_exact=True)


def test_a_client_in_place_of_its_executor_gets_a_hint(client):
    with pytest.raises(ValueError, match="get_executor"):
        pl.simulate(SCENARIO, 10, executor=client)


def test_a_mended_scheme_runs_again(client, tmp_path):
    def needs_a_file(channel):
        return [float((tmp_path / "rate").read_text())] * 3

    job = {"schemes": needs_a_file, "executor": client.get_executor()}
    with pytest.raises(FileNotFoundError) as kept:  # As IPython keeps the last traceback.
        pl.simulate(SCENARIO, 3, **job)
    for rate in (5, 7):
        (tmp_path / "rate").write_text(str(rate))
        assert pl.simulate(SCENARIO, 3, **job).needs_a_file.tolist() == [rate] * 3
    assert "in needs_a_file" in kept.value.__notes__[-1]


def test_a_slow_scheme_is_spread_over_both_workers(client):
    def pid(channel):
        time.sleep(0.05)
        return [os.getpid()] * 3

    assert pl.simulate(SCENARIO, 30, schemes=pid, executor=client.get_executor()).pid.nunique() == 2


def test_a_failed_run_raises_the_users_error_and_logs_nothing(client, caplog):
    class Infeasible(Exception):
        pass

    def solver(channel):
        if channel.users[0, 0] > 29.9:
            raise Infeasible("no solution")
        return pl.ofdma(channel)

    before = client.get_worker_logs()
    for _ in range(3):
        with pytest.raises(Infeasible, match="no solution"):
            pl.simulate(SCENARIO, 100_000, schemes=solver, executor=client.get_executor())
    assert client.submit(abs, -1).result() == 1  # By now, late outcomes have arrived.
    assert not [record for record in caplog.records if record.levelname in ("WARNING", "ERROR")]
    new = [
        line for w, lines in client.get_worker_logs().items() for line in {*lines} - {*before[w]}
    ]
    assert "Compute Failed" not in str(new)


def test_an_error_that_cannot_be_pickled_arrives_as_text(client):
    def solver(channel):
        raise ValueError("no licence", threading.Lock())

    with pytest.raises(RuntimeError, match=r"(?s)in solver.*no licence.*drop 0"):
        pl.simulate(SCENARIO, 3, schemes=solver, executor=client.get_executor())
