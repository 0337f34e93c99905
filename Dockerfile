ARG PYTHON_IMAGE=python:3.11-slim
ARG REDIS_IMAGE=redis:7

FROM ${REDIS_IMAGE} AS redis
COPY scripts/start-redis.sh /start-redis.sh
# 999 owns /data in the official image, where a build cannot change that.
RUN chmod 644 /start-redis.sh && mkdir -p /data && chown 999:999 /data
USER 999:999
WORKDIR /data
# redis-cli exits with 0 even when the password is refused or the server is still loading.
HEALTHCHECK --interval=5s --timeout=5s --start-period=2m CMD redis-cli ping | grep -qx PONG
ENTRYPOINT ["sh", "/start-redis.sh"]

FROM ${PYTHON_IMAGE} AS build
# With 1, every package comes from the folder that `make wheels` fills.
ARG OFFLINE=0
ENV PIP_NO_INDEX=${OFFLINE} PIP_FIND_LINKS=/wheels PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
# The pattern lets the folder be absent.
COPY requirements.txt wheels* /wheels/
RUN python -m venv /opt/siloclear && /opt/siloclear/bin/pip install --quiet --requirement /wheels/requirements.txt
COPY . /source
RUN /opt/siloclear/bin/pip install --quiet --no-deps /source

FROM ${PYTHON_IMAGE} AS services
RUN useradd --uid 10001 --user-group --home-dir /tmp --no-create-home siloclear \
    && install -d -o siloclear -g siloclear -m 700 /data
COPY --from=build /opt/siloclear /opt/siloclear
ENV PATH=/opt/siloclear/bin:${PATH} SILOCLEAR_DATA=/data SILOCLEAR_HOST=0.0.0.0 SILOCLEAR_HEARTBEAT_FILE=/tmp/heartbeat
USER 10001:10001
WORKDIR /data
HEALTHCHECK --interval=5s --timeout=5s --start-period=2m \
    CMD test $(($(date +%s) - $(stat -c %Y "$SILOCLEAR_HEARTBEAT_FILE"))) -lt 10
ENTRYPOINT ["siloclear"]
