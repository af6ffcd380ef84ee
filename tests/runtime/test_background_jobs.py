import threading
from datetime import timedelta
from types import SimpleNamespace

import pytest

from tests.support.probe import NoSettings
from tests.support.system import SECRET
from tracwell_infra.hosting.databases import provision
from tracwell_ingest import handlers
from tracwell_shared.runtime import activity
from tracwell_shared.runtime.job_worker import do_batch, do_round
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.runtime.service import BackgroundJob, Service
from tracwell_shared.settings import Settings
from tracwell_shared.storage import job_queue
from tracwell_shared.transports.embedded import EmbeddedTransport


@pytest.fixture
def replica_doing(postgres_url, namespace):
    urls, made = provision(postgres_url, ["ingest"], namespace, SECRET), []

    def make(run, **options):
        own = {"job": BackgroundJob(run, batch=10, **options)}
        service = Service("ingest", NoSettings, (), handlers, (), (), jobs=own)
        made.append(Replica(service, urls["ingest"], EmbeddedTransport(urls), Settings()))
        return made[-1]

    yield make
    for replica in made:
        replica.close()


def queue(replica, subjects):
    with replica.projector.writing(None) as context:
        context.defer("job", subjects)


def test_a_running_job_holds_up_no_writer_and_runs_again_for_a_change_it_missed(replica_doing):
    running, may_finish, runs = threading.Event(), threading.Event(), []

    def slow(context, subjects):
        runs.append(list(subjects))
        running.set()
        may_finish.wait()
        return ()

    first, second = replica_doing(slow), replica_doing(slow)
    queue(first, ["a"])
    queue(first, ["a"])
    worker = threading.Thread(target=do_round, args=[first.projector])
    worker.start()
    running.wait()
    queue(second, ["a"])
    assert not do_round(second.projector)
    may_finish.set()
    worker.join()
    assert do_round(second.projector)
    assert (runs, first.status().chores.count) == ([["a"], ["a"]], 0)


def test_a_job_that_fails_is_parked_alone_and_can_be_retried(replica_doing):
    broken, done = {"3"}, set()

    def fussy(context, subjects):
        assert not broken & subjects.keys()
        done.update(subjects)
        return ()

    replica = replica_doing(fussy)
    queue(replica, "0123456789")
    do_round(replica.projector)
    assert (len(done), replica.status().parked, replica.status().chores.count) == (9, 1, 0)
    broken.clear()
    replica.projector.retry_parked()
    do_round(replica.projector)
    assert (len(done), replica.status().parked) == (10, 0)


def test_subjects_of_one_group_are_done_together_and_in_order(replica_doing):
    batches = []
    replica = replica_doing(lambda _, subjects: batches.append("".join(subjects)) or ())
    with replica.projector.writing(None) as context:
        context.defer("job", "hgfedcba", groups=dict.fromkeys("abcdefgh", "one place"))
    do_round(replica.projector)
    assert batches == ["hgfedcba"]


def test_a_job_waits_for_its_subject_to_stop_changing_but_not_for_ever(replica_doing):
    runs = []
    replica = replica_doing(lambda _, subjects: runs.extend(subjects) or (), debounce=lambda _: 600)
    backdating = "UPDATE chores SET queued = now() - %s WHERE id = lastval()"
    minutes_ago = {"settled": [20, 11], "changing": [20, 1], "never still": [301, 1]}
    with replica.projector.writing(None) as context:
        for subject, times in minutes_ago.items():
            for minutes in times:
                context.defer("job", [subject])
                context.db.execute(backdating, [timedelta(minutes=minutes)])
    do_round(replica.projector, debounces=True)
    assert sorted(runs) == ["never still", "settled"]
    do_round(replica.projector)
    assert runs[2:] == ["changing"]


def test_a_job_that_is_wanted_at_once_waits_for_no_debounce(replica_doing):
    runs = []
    replica = replica_doing(lambda _, subjects: runs.extend(subjects) or (), debounce=lambda _: 600)
    queue(replica, "ab")
    with replica.projector.writing(None) as context:
        context.defer("job", "b", at_once=True)
    do_round(replica.projector, debounces=True)
    assert (runs, replica.status().chores.count) == (["b"], 1)


def test_batches_are_larger_only_while_no_events_come(replica_doing):
    sizes = []
    replica = replica_doing(lambda _, subjects: sizes.append(len(subjects)) or (), bulk=30)
    subjects = dict.fromkeys(map(str, range(50)), "one place")
    with replica.projector.writing(None) as context:
        context.defer("job", list(subjects), groups=subjects)
    do_round(replica.projector)
    with replica.projector.activity.batch():
        do_round(replica.projector)
    assert sizes == [30, 10]


def test_a_queue_is_parted_evenly_and_each_subject_stays_whole(replica_doing):
    runs = []
    replica = replica_doing(lambda _, subjects: runs.append("".join(subjects)) or ())
    queue(replica, "abcdefg")
    queue(replica, "ga")
    with replica.projector.pool.connection() as db:
        for shard in job_queue.spread(db, "job", 2):
            while do_batch(replica.projector, db, "job", shard, most=3):
                pass
        assert job_queue.backlog(db).count == 0
    assert runs == ["abc", "d", "efg"]


def test_a_job_gives_way_to_events_but_keeps_a_quarter_of_the_time(monkeypatch):
    clock = SimpleNamespace(now=0)
    clock.monotonic = lambda: clock.now
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds)
    monkeypatch.setattr(activity, "time", clock)
    courtesy = activity.Courtesy(events := activity.Activity())

    def time_for_ten_seconds_of_work():
        start = clock.now
        for _ in range(500):
            clock.sleep(0.02)
            courtesy.give_way()
        return clock.now - start

    assert time_for_ten_seconds_of_work() == pytest.approx(10)
    with events.batch():
        assert 40 <= time_for_ten_seconds_of_work() <= 41.5
