"""Risk's slower results: the types' courses of wear, the hazard models, and each asset's risk.

Changed courses queue every distance's evidence and rating. Changed evidence queues the hazards,
and changed hazards queue every rating. No evidence depends on them, so this comes to rest.
"""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime

from tracwell_risk import store
from tracwell_risk.model.assets.hazard import HazardModel
from tracwell_risk.model.assets.wear_course import CourseModel
from tracwell_risk.model.policy import Policy
from tracwell_risk.model.scopes.losses import INDICATORS
from tracwell_risk.results import asset_risks
from tracwell_shared.contracts.base import Payload
from tracwell_shared.contracts.names import NETWORK, by_substation, digest
from tracwell_shared.contracts.risk import AssetRisksAssessed, WearHazard
from tracwell_shared.runtime.service import BackgroundJob, Context
from tracwell_shared.storage import facts, job_queue, last_published
from tracwell_shared.storage.database import Db

ASSETS, MODEL, LOSSES = "asset-risks", "hazard-model", "usual-losses"
COURSES, WEAR_HAZARDS, EVIDENCE = "wear-courses", "wear-hazards", "evidence"
FEW_DISTANCES, DEBOUNCE_PER_DISTANCE_S, LONGEST_DEBOUNCE_S = 5, 0.1, 10


def stored_model(context: Context[Policy]) -> HazardModel | None:
    body = store.network.shared(context.db, MODEL)
    return HazardModel(**body) if body else None


def _stored_courses(db: Db) -> dict[str, CourseModel]:
    return {n: CourseModel(**m) for n, m in (store.network.shared(db, COURSES) or {}).items()}


def queue_substations(context: Context[Policy], places: Collection[tuple[str, str]]) -> None:
    """An asset's wear and verdict bear on no risk but its own and its standbys'."""
    distances = {job_queue.within(*place): place[0] for place in sorted(places)}
    context.defer(ASSETS, list(distances), groups=distances)


def rate_assets(
    context: Context[Policy], places: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    """Of whole distances, and of single substations. A dated distance is announced anew."""
    db = context.db
    usual = store.network.shared(db, LOSSES) or [1.0, *[None] * len(INDICATORS[1:])]
    by_wear = {
        n: WearHazard(**h) for n, h in (store.network.shared(db, WEAR_HAZARDS) or {}).items()
    }
    courses = _stored_courses(db)
    knowledge = asset_risks.knowledge(context, stored_model(context), usual, courses, by_wear)
    for distance, substations in job_queue.by_whole(places).items():
        is_whole = distance in places
        if not is_whole and job_queue.is_waiting(db, ASSETS, distance):
            continue
        fleet = asset_risks.fleet(context, distance, None if is_whole else substations)
        risks = asset_risks.rate(context, distance, fleet, knowledge)
        store.asset_risks.save(db, risks)
        if is_whole:
            # A unit that moved may have been rated here after its new distance had rated it.
            gone = store.asset_risks.drop_others(db, distance, risks)
            others = {each for each, _ in store.registry.places_of(db, gone)} - {distance}
            context.defer(ASSETS, dict.fromkeys(sorted(others), context.horizon))
        said = last_published.recall(db, ASSETS, [distance]).get(distance, {})
        now = {risk.id: digest(risk.model_dump_json()) for risk in risks}
        last_published.remember(db, ASSETS, {distance: now if is_whole else said | now})
        changed = (r for r in risks if places.get(distance) or said.get(r.id) != now[r.id])
        yield from by_substation(AssetRisksAssessed, changed)


def recount(context: Context[Policy], distances: Mapping[str, datetime | None]) -> tuple[()]:
    courses = _stored_courses(context.db)
    for distance in distances:
        cells = asset_risks.exposure(
            context, distance, asset_risks.fleet(context, distance), courses
        )
        if store.network.save_exposure(context.db, distance, *cells):
            context.defer(MODEL, [NETWORK])
    return ()


def refit(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    db = context.db
    model, by_wear = asset_risks.fit_hazards(
        context, store.network.exposures(db), store.network.wear_exposures(db)
    )
    learnt = {MODEL: model, WEAR_HAZARDS: by_wear, LOSSES: asset_risks.usual_losses(context)}
    if sum(store.network.share(db, name, each) for name, each in learnt.items()):
        context.defer(ASSETS, facts.distances(db))
    return ()


def relearn(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    if store.network.share(context.db, COURSES, asset_risks.courses(context)):
        for chore in (EVIDENCE, ASSETS):
            context.defer(chore, facts.distances(context.db))
    return ()


def _debounce(db: Db) -> float:
    """A load would otherwise have every distance rated again, and planned again, for each batch."""
    others = len(facts.distances(db)) - FEW_DISTANCES
    return min(max(others, 0) * DEBOUNCE_PER_DISTANCE_S, LONGEST_DEBOUNCE_S)


JOBS = {
    COURSES: BackgroundJob(relearn, debounce=_debounce),
    EVIDENCE: BackgroundJob(recount, batch=50),
    MODEL: BackgroundJob(refit, debounce=_debounce),
    ASSETS: BackgroundJob(rate_assets, batch=50, turns=5),
}
