import threading
from datetime import timedelta

import pytest

from tests.support.probe import NoSettings
from tests.support.system import SECRET
from tracwell_infra.hosting.databases import provision
from tracwell_ingest import handlers
from tracwell_shared.runtime.job_graph import LONGEST_DELAY_S
from tracwell_shared.runtime.job_worker import do_batch, do_round, drain
from tracwell_shared.runtime.replica import Replica
from tracwell_shared.runtime.service import BackgroundJob, Service
from tracwell_shared.settings import Settings
from tracwell_shared.storage import job_queue
from tracwell_shared.transports.embedded import EmbeddedTransport


@pytest.fixture
def replica_doing(postgres_url, namespace):
    urls, made = provision(postgres_url, ["ingest"], namespace, SECRET), []

    def make(run, earlier=(), **options):
        own = {**dict(earlier), "job": BackgroundJob(run, batch_size=10, **options)}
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


def backdate_the_last(context, seconds):
    query = "UPDATE chores SET queued = now() - %s WHERE id = lastval()"
    context.db.execute(query, [timedelta(seconds=seconds)])


def test_a_debounced_job_waits_for_its_subject_to_stop_changing_but_not_for_ever(replica_doing):
    runs = []
    replica = replica_doing(lambda _, subjects: runs.extend(subjects) or (), debounce_s=60)
    seconds_ago = {"settled": [120, 61], "changing": [120, 1], "never still": [601, 1]}
    with replica.projector.writing(None) as context:
        for subject, times in seconds_ago.items():
            for seconds in times:
                context.defer("job", [subject])
                backdate_the_last(context, seconds)
    drain(replica.projector)
    assert sorted(runs) == ["never still", "settled"]
    assert replica.status().chores.count == 0


def test_a_job_waits_for_all_of_the_jobs_that_it_follows(replica_doing):
    runs = []
    first = BackgroundJob(lambda _, subjects: runs.extend(subjects) or ())
    replica = replica_doing(lambda *_: runs.append("last") or (), {"first": first}, after=["first"])
    queue(replica, "x")
    with replica.projector.writing(None) as context:
        context.defer("first", "abc", groups=dict.fromkeys("abc", "one place"))
    drain(replica.projector)
    assert runs == ["a", "b", "c", "last"]


def test_a_job_waits_for_a_burst_of_events_to_end_but_for_no_more_than_the_longest_delay(
    replica_doing,
):
    runs = []
    replica = replica_doing(lambda _, subjects: runs.extend(subjects) or (), after=["ingest"])
    queue(replica, "a")
    with replica.projector.activity.batch():
        assert not do_round(replica.projector)
        with replica.projector.writing(None) as context:
            ago = timedelta(seconds=LONGEST_DELAY_S + 1)
            context.db.execute("UPDATE chores SET queued = now() - %s", [ago])
        assert do_round(replica.projector)
    assert runs == ["a"]


def test_a_job_that_another_queues_is_dated_as_that_one_is(replica_doing):
    first = BackgroundJob(lambda context, subjects: context.defer("job", subjects) or ())
    replica = replica_doing(lambda *_: (), {"first": first}, after=["nothing that is complete"])
    with replica.projector.writing(None) as context:
        context.defer("first", "a")
    goal = replica.status().chores.newest
    drain(replica.projector)
    assert (replica.status().chores.count, replica.status().chores.oldest) == (1, goal)


def test_a_queue_is_parted_evenly_and_each_subject_stays_whole(replica_doing):
    runs = []
    replica = replica_doing(lambda _, subjects: runs.append("".join(subjects)) or ())
    queue(replica, "abcdefg")
    queue(replica, "ga")
    with replica.projector.pool.connection() as db:
        for shard in job_queue.spread(db, "job", 2):
            while do_batch(replica.projector, db, "job", shard):
                pass
        assert job_queue.backlog(db, ["job"]).count == 0
    assert runs == ["abcd", "efg"]
