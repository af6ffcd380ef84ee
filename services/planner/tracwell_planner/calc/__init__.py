"""The planner's methods, each callable alone."""

from tracwell_planner.calc import intervals, replacement
from tracwell_shared.calc import Method

METHODS = {
    "readiness-interval": Method(intervals.readiness_interval),
    "detection-interval": Method(intervals.detection_interval),
    "two-stage-interval": Method(intervals.two_stage_interval),
    "downtime-interval": Method(intervals.downtime_interval),
    "minimax-inspection": Method(intervals.minimax_inspection),
    "cost-interval": Method(intervals.cost_interval),
    "age-replacement": Method(replacement.age_replacement),
    "repair-envelope": Method(replacement.repair_envelope),
    "renewal": Method(replacement.renewal),
    "schedule-basis": Method(intervals.schedule_basis),
    "common-grid": Method(intervals.common_grid),
}
