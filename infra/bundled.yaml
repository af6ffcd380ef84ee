# Compose has no conditions. So the bundled Kafka and Postgres each extend one of these entries,
# chosen by whether .env names a server of your own. Nothing starts the profile `unused`.
services:
  bundled: {}
  bundled-off:
    profiles: [unused]
