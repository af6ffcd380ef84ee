# One image for every service and command. Build it from the repository's root:
#   docker build --file infra/Dockerfile --tag tracwell .
FROM python:3.11.14-slim-bookworm AS base

FROM base AS build
RUN python -m venv /opt/tracwell
COPY . /source
RUN /opt/tracwell/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM base
RUN useradd --uid 10001 --user-group --create-home --shell /usr/sbin/nologin tracwell \
    && install --directory --owner tracwell /home/tracwell/spool
COPY --from=build /opt/tracwell /opt/tracwell
ENV PATH=/opt/tracwell/bin:$PATH PYTHONUNBUFFERED=1
# By number, so that an orchestrator can tell that it is not root.
USER 10001:10001
WORKDIR /home/tracwell
EXPOSE 8000
ENTRYPOINT ["tracwell"]
CMD ["--help"]
