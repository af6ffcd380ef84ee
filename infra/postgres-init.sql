-- Run by psql once, on an empty volume: a database and a role for each service.
-- No role can open another's database.
\getenv ingest TRACWELL_INGEST_PASSWORD
\getenv resource TRACWELL_RESOURCE_PASSWORD
\getenv risk TRACWELL_RISK_PASSWORD
\getenv planner TRACWELL_PLANNER_PASSWORD

SELECT format('CREATE ROLE %I LOGIN PASSWORD %L', name, password),
       format('CREATE DATABASE %1$I OWNER %1$I ENCODING UTF8 TEMPLATE template0', name),
       format('REVOKE ALL ON DATABASE %I FROM PUBLIC', name)
FROM (VALUES ('tracwell_ingest', :'ingest'),
             ('tracwell_resource', :'resource'),
             ('tracwell_risk', :'risk'),
             ('tracwell_planner', :'planner')) AS services (name, password)
\gexec
