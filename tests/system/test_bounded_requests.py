"""No request may hold a list or a text of any length."""

import re

FIXED_FORMATS = {"date", "date-time", "binary"}


def unbounded(schema, named, place, seen):
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in seen:
            seen.add(name)
            yield from unbounded(named[name], named, name, seen)
        return
    kind = schema.get("type")
    is_fixed = {"enum", "const", "contentMediaType"} & schema.keys()
    is_fixed = is_fixed or schema.get("format") in FIXED_FORMATS
    is_fixed = is_fixed or re.fullmatch(r"\^(?:[^*+{]|\{\d+\})*\$", schema.get("pattern", ""))
    if (
        (kind == "string" and not (is_fixed or "maxLength" in schema))
        or (kind == "array" and "maxItems" not in schema)
        or (schema.get("additionalProperties") and "maxProperties" not in schema)
    ):
        yield f"{place}: {kind}"
    for name, each in schema.get("properties", {}).items():
        yield from unbounded(each, named, f"{place}.{name}", seen)
    inner = [schema.get(key) for key in ("items", "additionalProperties", "propertyNames")]
    inner += [each for key in ("anyOf", "oneOf", "prefixItems") for each in schema.get(key, ())]
    for each in inner:
        if isinstance(each, dict):
            yield from unbounded(each, named, place, seen)


def test_every_list_and_text_in_a_request_is_bounded(system):
    document, found, seen = system.get("/v1/openapi.json"), [], set()
    named = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for route in methods.values():
            parts = [(each["name"], each) for each in route.get("parameters", ())]
            parts += route.get("requestBody", {}).get("content", {}).items()
            for name, part in parts:
                found += unbounded(part.get("schema", {}), named, f"{path} {name}", seen)
    assert len(seen) > 30 and found == [], "\n".join(found)


def test_every_route_that_takes_json_holds_to_those_limits(system):
    too_long = {"any": {"depth": ["x" * 100_001]}}
    for path, methods in system.get("/v1/openapi.json")["paths"].items():
        for method, route in methods.items():
            # Records are not read whole, and have limits of their own.
            if (
                "application/json" in route.get("requestBody", {}).get("content", ())
                and path != "/v1/records"
            ):
                assert system.http(method, path, json=too_long).status_code == 413, path
    assert system.http("POST", "/v1/plans/trials", json=[0] * 500_001).status_code == 413
