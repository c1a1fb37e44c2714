# Build from the root of the checkout. BASE needs Python 3.11 or newer with venv, and glibc.
ARG BASE=python:3.11-slim

# A stage of its own, so that an edit of pyproject.toml installs nothing unless this list changes.
FROM ${BASE} AS requirements
ARG EXTRAS=dask,simpy
COPY docker/requirements.py pyproject.toml /build/
RUN python3 /build/requirements.py /build/pyproject.toml "${EXTRAS}" >/build/requirements.txt

FROM ${BASE} AS dependencies
# With PIP_NO_INDEX=1, packages come from docker/wheels alone, and the build needs no network.
ARG PIP_NO_INDEX=0
ENV PIP_FIND_LINKS=/build/wheels PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python3 -m venv /opt/sitefed
COPY docker/wheels /build/wheels
COPY constraints.txt /build/
COPY --from=requirements /build/requirements.txt /build/
RUN /opt/sitefed/bin/pip install --quiet --no-compile --only-binary :all: \
      -c /build/constraints.txt -r /build/requirements.txt \
 && find /opt/sitefed/lib -type d -name tests -prune -exec rm -r {} + \
 && /opt/sitefed/bin/python -m compileall -qq -j 0 /opt/sitefed/lib

FROM dependencies AS project
ARG PIP_NO_INDEX=0
COPY . /source
RUN /opt/sitefed/bin/pip install --quiet --no-deps --no-warn-script-location \
      --prefix /project /source \
 && cp -r /source/docker/service "$(echo /project/lib/python*/site-packages)/sitefed_service" \
 && /opt/sitefed/bin/python -m compileall -qq /project/lib/python*/site-packages/sitefed_service \
 && chmod -R a+rX /project

FROM ${BASE}
# A new volume takes the owner and mode of its folder here. Members may run as any user.
RUN useradd --uid 10001 --user-group --no-create-home --home-dir /tmp sitefed \
 && install -d -o sitefed -g sitefed -m 700 /keys/secret \
 && install -d -o sitefed -g sitefed /keys/broker /data /out \
 && install -d -m 777 /keys/allowed /seats /cache
ENV PATH=/opt/sitefed/bin:${PATH} HOME=/tmp LANG=C.UTF-8 PYTHONUNBUFFERED=1 SITEFED_CACHE=/cache
COPY --from=dependencies /opt/sitefed /opt/sitefed
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["sitefed"]
CMD ["--help"]
COPY --from=project /project /opt/sitefed
