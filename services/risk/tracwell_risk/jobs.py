"""Risk's slower results: the types' courses of wear, the hazard models, and each asset's risk.

A changed course queues every distance's evidence and rating. Changed evidence queues the model, and
a changed model queues every rating. No evidence depends on the model, so this comes to rest.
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
from tracwell_shared.contracts.risk import AssetRisksAssessed
from tracwell_shared.runtime.service import BackgroundJob, Context
from tracwell_shared.storage import facts, job_queue, last_published
from tracwell_shared.storage.database import Db, lock_name

ASSETS, MODEL, LOSSES = "asset-risks", "hazard-model", "usual-losses"
COURSES, EVIDENCE, SUBSTATIONS = "wear-courses", "evidence", "substation-risks"


def stored_model(context: Context[Policy]) -> HazardModel | None:
    body = store.network.shared(context.db, MODEL)
    return HazardModel(**body) if body else None


def _stored_courses(db: Db) -> dict[str, CourseModel]:
    return {n: CourseModel(**m) for n, m in store.network.shared_by_type(db, COURSES).items()}


def queue_substations(context: Context[Policy], places: Collection[tuple[str, str]]) -> None:
    """An asset's wear and verdict bear on no risk but its own and its standbys'."""
    distances = {job_queue.within(*place): place[0] for place in sorted(places)}
    context.defer(SUBSTATIONS, list(distances), groups=distances)


def rate_assets(
    context: Context[Policy], places: Mapping[str, datetime | None]
) -> Iterator[Payload]:
    """Of whole distances, and of single substations. A dated distance is announced anew."""
    db = context.db
    by_distance = job_queue.by_whole(places)
    for distance in sorted(by_distance):  # the two kinds of job may meet in two replicas
        lock_name(db, f"ratings of {distance}")
    usual = store.network.shared(db, LOSSES) or [1.0, *[None] * len(INDICATORS[1:])]
    knowledge = asset_risks.knowledge(context, stored_model(context), usual, _stored_courses(db))
    for distance, substations in by_distance.items():
        is_whole = distance in places
        if is_whole:
            job_queue.drop(db, SUBSTATIONS, [job_queue.within(distance)], as_prefixes=True)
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


def count_evidence(context: Context[Policy], distances: Mapping[str, datetime | None]) -> tuple[()]:
    courses = _stored_courses(context.db)
    for distance in distances:
        cells = asset_risks.exposure(context, distance, courses)
        if store.network.save_exposure(context.db, distance, cells):
            context.defer(MODEL, [NETWORK])
    return ()


def fit_model(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    db, before = context.db, stored_model(context)
    model = asset_risks.fit(context, store.network.exposures(db))
    if store.network.share(db, MODEL, model) and not (
        model and before and model.rates_alike(before)
    ):
        context.defer(ASSETS, facts.distances(db))
    return ()


def average_losses(context: Context[Policy], _network: Mapping[str, datetime | None]) -> tuple[()]:
    if store.network.share(context.db, LOSSES, asset_risks.usual_losses(context)):
        context.defer(ASSETS, facts.distances(context.db))
    return ()


def fit_courses(context: Context[Policy], types: Mapping[str, datetime | None]) -> tuple[()]:
    db, before = context.db, _stored_courses(context.db)
    fitted = {name: asset_risks.course_of(context, name) for name in types}
    for name, course in fitted.items():
        store.network.share(db, job_queue.within(COURSES, name), course)
    if any(course != before.get(name) for name, course in fitted.items()):
        for job in (EVIDENCE, ASSETS):
            context.defer(job, facts.distances(db))
    return ()


JOBS = {
    COURSES: BackgroundJob(fit_courses, after=["resource"], batch_size=20),
    EVIDENCE: BackgroundJob(count_evidence, after=["resource", COURSES], batch_size=50),
    MODEL: BackgroundJob(fit_model, after=["resource", EVIDENCE]),
    LOSSES: BackgroundJob(average_losses, after=["resource"]),
    ASSETS: BackgroundJob(
        rate_assets, after=["resource", COURSES, EVIDENCE, MODEL, LOSSES], batch_size=5
    ),
    # A substation's wear comes in one event, so this goes on while resource works on others.
    SUBSTATIONS: BackgroundJob(
        rate_assets, after=[COURSES, EVIDENCE, MODEL, LOSSES, ASSETS], batch_size=50
    ),
}
