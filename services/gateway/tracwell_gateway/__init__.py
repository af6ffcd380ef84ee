"""The field gateway: it reads devices, keeps what it read on disk, and sends that to ingest.

Each of the `links` runs in a thread, and hands its values to a `Recorder`, which writes samples and
trips to the `Spool`. The `Sender` empties the spool. `service` wires them together, and
`commissioning` tries the links without storing anything. See docs/gateway.md.
"""
