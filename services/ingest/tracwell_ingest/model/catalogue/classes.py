"""The classes, with their parameters.

A limit is here only where a named standard is known to give it, and then as a transcription.
So is a warning level, but for paper's. Those, nominal values, weights and lives are ours.
A parameter of weight 0 is not expected in every test: beyond its limit it makes a unit unfit, but
it cannot clear one.
"""

from typing import Any, NamedTuple

from tracwell_shared.plausibility import GASES

EDITION = 3
"""Raise it with any change to a figure below."""
OTHER = "other-equipment"
LIMITS = ("low_limit", "high_limit")
WARNINGS = ("low_warning", "high_warning")
FIGURES = ("nominal", *LIMITS, "weight", *WARNINGS)

_OIL = "IEC 60422:2024, Table 5"
_PAPER = "Ofgem CNAIM v2.1, §6.13"
_SF6 = "IEC 60480"
_HEAT = "NETA ATS, Table 100.18"

Row = dict[str, Any]


def _limited(name: str, nominal: float, limit: float, standard: str, weight: float = 0) -> Row:
    side = "high_limit" if limit > nominal else "low_limit"
    return {
        "parameter": name,
        "nominal": nominal,
        side: limit,
        "standard": standard,
        "weight": weight,
    }


def _unlimited(name: str, worse: str | None = None, weight: float = 0) -> Row:
    return {"parameter": name, "worse": worse, "weight": weight}


def _by_phase(row: Row) -> Row:
    return row | {"by_phase": True}


_INSPECTION = {
    "parameter": "inspection",
    "grades": ["pass", "fail"],
    "nominal": 1,
    "high_limit": 1.5,
    "weight": 0,
}
_CONCLUSION = _INSPECTION | {"parameter": "conclusion"}
"""The tester's, of a protocol. It is apart from the inspection, which it must not clear."""
FIRST_EDITION_OF = {"conclusion": 2, "load": 3, "top_oil": 3, "ambient": 3}
"""The parameters that the first edition lacked."""
_LIVE = (
    _by_phase(_limited("rise_over_like_part", 0, 15, _HEAT)) | {"high_warning": 3},
    _by_phase(_limited("rise_over_air", 0, 40, _HEAT)) | {"high_warning": 10},
    _INSPECTION,
    _CONCLUSION,
)
_OIL_UNJUDGED = (
    _unlimited("flash_point", "lower"),
    *map(_unlimited, ("soluble_acids", "impurities")),
)


def _transformer(
    breakdown: tuple[float, float],
    water: tuple[float, float],
    acidity: float,
    tan_delta: float,
    resistivity: tuple[float, float],
) -> tuple[Row, ...]:
    """Pairs are the nominal and the limit, which is where the standard's "poor" begins.

    Gases have no limit: their typical levels are exceeded by a tenth of sound units, so the gas
    analysis judges them.
    """
    return (
        _limited("breakdown_voltage", *breakdown, _OIL, 2),
        _limited("water", *water, _OIL, 1),
        _limited("acidity", 0.02, acidity, _OIL, 1),
        _limited("oil_tan_delta", 1, tan_delta, _OIL, 1),
        _limited("resistivity", *resistivity, _OIL),
        _limited("colour", 1, 6, _OIL),
        *({"parameter": gas, "role": gas} for gas in GASES),
        *map(_unlimited, ("o2", "n2", "gas_content", "inhibitor")),
        *(
            _unlimited(name, "higher")
            for name in ("co", "co2", "oil_tan_delta_70", "oil_tan_delta_20")
        ),
        # The standard calls inhibited oil poor under 22 mN/m, and any oil under 20.
        _limited("interfacial_tension", 35, 20, _OIL) | {"low_warning": 22},
        *_OIL_UNJUDGED,
        # A fifth of the way from new paper to the limit is left at 400. Chendong's relation puts
        # that at 1.3 ppm of furfural.
        _limited("furfural", 0, 5, _PAPER) | {"high_warning": 1.3},
        _limited("polymerisation", 1000, 250, _PAPER) | {"low_warning": 400},
        _limited("winding_resistance_spread", 0, 2, "NETA ATS, 7.2.2"),
        _unlimited("insulation_resistance", "lower"),
        _unlimited("absorption_ratio", "lower"),
        _unlimited("winding_tan_delta", "higher"),
        *(_unlimited(role) | {"role": role} for role in ("load", "top_oil", "ambient")),
        *_LIVE,
    )


_AC_BREAKER = (
    _by_phase(_unlimited("contact_resistance", "higher", 2)),
    _by_phase(_unlimited("opening_time", "higher", 1)),
    _by_phase(_unlimited("closing_time", "higher", 1)),
    _by_phase(_unlimited("insulation_resistance", "lower", 1)),
    _unlimited("pole_spread", "higher"),
    *_LIVE,
)


_INSTRUMENT_TRANSFORMER = (
    _by_phase(_unlimited("insulation_resistance", "lower", 2)),
    _by_phase(_unlimited("winding_tan_delta", "higher", 1)),
    _by_phase(_unlimited("breakdown_voltage", "lower")),
    *_LIVE,
)


class EquipmentClass(NamedTuple):
    life_years: float | None
    rows: tuple[Row, ...]
    is_sealed: bool = False


CLASSES = {
    "oil-transformer-35": EquipmentClass(30, _transformer((55, 30), (15, 40), 0.3, 50, (6, 0.2))),
    "oil-transformer-110": EquipmentClass(30, _transformer((60, 40), (10, 30), 0.2, 50, (6, 0.2))),
    "oil-transformer-220": EquipmentClass(30, _transformer((65, 50), (10, 20), 0.15, 20, (20, 3))),
    "bushing": EquipmentClass(
        30,
        (
            _by_phase(_limited("bushing_tan_delta", 0.35, 1, "IEEE 62-1995, §6.2.4", 2)),
            _by_phase(_limited("capacitance_change", 0, 10, "OMICRON CP TD1 manual, Table 7-2", 1))
            | {"low_limit": -10, "low_warning": -5, "high_warning": 5},
            _by_phase(_unlimited("insulation_resistance", "lower")),
            _unlimited("breakdown_voltage", "lower"),
            *(_unlimited(name, "higher") for name in ("water", "acidity")),
            *_OIL_UNJUDGED,
            *_LIVE,
        ),
    ),
    "oil-breaker": EquipmentClass(
        25,
        (
            *_AC_BREAKER,
            _by_phase(_unlimited("breakdown_voltage", "lower", 1)),
            *(_unlimited(name, "higher") for name in ("water", "acidity", "oil_tan_delta")),
            *_OIL_UNJUDGED,
        ),
    ),
    "vacuum-breaker": EquipmentClass(
        25, (*_AC_BREAKER, _by_phase(_unlimited("contact_wear", "higher")))
    ),
    "sf6-breaker": EquipmentClass(
        25,
        (
            *_AC_BREAKER,
            _limited("sf6_purity", 99.8, 97, _SF6, 1),
            _limited("sf6_water", 25, 200, _SF6, 1),
            _limited("so2", 0, 12, _SF6, 1),
            _unlimited("sf6_pressure", "lower", 1),
        ),
    ),
    "dc-breaker": EquipmentClass(
        25,
        (
            _unlimited("contact_pressure", "lower", 2),
            _unlimited("contact_gap", "either", 1),
            _unlimited("contact_resistance", "higher", 1),
            _unlimited("trip_setting_error", "either", 2),
            _unlimited("arc_chute_wear", "higher", 1),
            _unlimited("contact_wear", "higher"),
            _unlimited("opening_time", "higher"),
            _unlimited("insulation_resistance", "lower"),
            *(row | {"by_phase": None} for row in _LIVE),
        ),
    ),
    "rectifier": EquipmentClass(
        25,
        (
            _unlimited("reverse_current", "higher", 2),
            _unlimited("thermal_resistance", "higher", 1),
            _unlimited("current_imbalance", "higher", 1),
            _unlimited("insulation_resistance", "lower", 1),
            *_LIVE,
        ),
    ),
    "battery": EquipmentClass(
        15,
        (
            _limited("capacity", 100, 80, "IEEE 450, IEEE 1188", 2) | {"low_warning": 90},
            _unlimited("cell_voltage", "lower"),
            _unlimited("internal_resistance", "higher"),
            _unlimited("insulation_resistance", "lower"),
            _INSPECTION,
            _CONCLUSION,
        ),
    ),
    "arrester": EquipmentClass(
        25,
        (
            _by_phase(_unlimited("conduction_current", "higher", 2)),
            _by_phase(_unlimited("insulation_resistance", "lower", 1)),
            *_LIVE,
        ),
        is_sealed=True,
    ),
    "disconnector": EquipmentClass(
        30,
        (
            _by_phase(_unlimited("contact_resistance", "higher", 2)),
            _by_phase(_unlimited("insulation_resistance", "lower", 1)),
            *_LIVE,
        ),
    ),
    "tap-changer": EquipmentClass(
        30,
        (
            _by_phase(_unlimited("contact_resistance", "higher", 2)),
            _unlimited("breakdown_voltage", "lower", 1),
            _unlimited("water", "higher"),
            *_LIVE,
        ),
    ),
    "current-transformer": EquipmentClass(30, _INSTRUMENT_TRANSFORMER),
    "voltage-transformer": EquipmentClass(30, _INSTRUMENT_TRANSFORMER),
    "reactor": EquipmentClass(30, (_unlimited("insulation_resistance", "lower", 1), *_LIVE)),
    "capacitor": EquipmentClass(
        20,
        (
            _unlimited("capacitance_change", "either", 2),
            _unlimited("insulation_resistance", "lower", 1),
            *_LIVE,
        ),
        is_sealed=True,
    ),
    "charger": EquipmentClass(20, (_unlimited("insulation_resistance", "lower", 1), *_LIVE)),
    OTHER: EquipmentClass(None, (_unlimited("insulation_resistance", "lower", 1), *_LIVE)),
}
