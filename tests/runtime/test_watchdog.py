import pytest

from tests.support.system import running_system
from tracwell_shared.errors import Unavailable
from tracwell_shared.transports.kafka.watchdog import AGAIN_AFTER_S, PATIENCE_S, Watchdog


def test_only_a_hole_that_stays_restarts_the_consumer_and_not_again_at_once(postgres_url):
    with running_system(postgres_url, start=False) as system:
        pool, now = system.stack.replicas["risk"].projector.pool, [0]
        watchdog = Watchdog(pool, lambda: now[0])

        def check(handled, later=PATIENCE_S + 1):
            with pool.connection() as db:
                db.execute("DELETE FROM inbox")
                db.execute("INSERT INTO inbox VALUES ('failures', %s)", [handled])
            now[0] += later
            watchdog.check()

        for handled in ("{[1,5)}", "{[1,5)}", "{[1,5),[7,9)}", "{[1,6),[7,9)}"):
            check(handled)
        with pytest.raises(Unavailable, match="event 6 of failures"):
            check("{[1,6),[7,20)}")
        check("{[1,6),[7,20)}")
        with pytest.raises(Unavailable):
            check("{[1,6),[7,20)}", AGAIN_AFTER_S)
