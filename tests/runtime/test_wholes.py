"""The events of a move count only together, in whatever order and however often they come."""

from itertools import permutations

from tests.support.facts import CATALOGUE, asset, monthly_failures
from tests.support.records import move
from tests.support.system import running_system
from tracwell_shared.contracts.records import Target
from tracwell_shared.storage import facts, journal


def test_half_a_move_changes_nothing_and_announces_no_all_clear(postgres_url):
    with running_system(postgres_url, start=False) as system:
        risk, seen = system.services.replicas["risk"].projector, []

        def news():
            fresh = [m for m in system.messages("registry", "failures") if m not in seen]
            seen.extend(fresh)
            return fresh

        def state():
            with risk.reading() as context:
                (target,) = facts.load(context.db, Target)
                kinds = [each.type for each in journal.latest(context.db, 1000, 0)]
            return target.distance, sum("concerns" not in kind for kind in kinds)

        target = {"indicator": "failures", "target": 1, "distance": "D0"}
        failures = monthly_failures([4] * 12, distance="D0")
        system.send(
            **CATALOGUE, assets=[asset("Q-1", distance="D0")], targets=[target], failures=failures
        )
        risk.consume(news())
        _, said = state()
        assert said
        for number, order in enumerate(permutations(range(3))):
            system.send(moves=[move(f"D{number}", f"D{number + 1}")])
            parts = news()
            *first, last = (parts[start::3] for start in order)
            for some in (*first, first[0]):
                risk.consume(some)
                assert state() == (f"D{number}", said)
            for some in (last, parts):
                risk.consume(some)
                assert state() == (f"D{number + 1}", said)
