# One image for every service and command. The first stage has the C compiler; the second does not.
FROM python:3.11-bookworm AS build
WORKDIR /src
COPY constraints.txt .
# Installed here, as the Makefile does, because pip does not hold an isolated build to the constraints.
RUN pip install --no-cache-dir --constraint constraints.txt hatchling Cython setuptools
COPY . .
RUN MANDI_COMPILE=yes pip wheel --no-cache-dir --no-build-isolation --no-deps --wheel-dir /wheels . \
    && python -m venv /opt/venv \
    && /opt/venv/bin/pip install --no-cache-dir --constraint constraints.txt "$(echo /wheels/*.whl)[postgres]"

FROM python:3.11-slim-bookworm
RUN groupadd --gid 10001 mandi \
    && useradd --uid 10001 --gid mandi --no-log-init --home-dir /var/lib/mandi mandi \
    && install --directory --owner mandi --group mandi /var/lib/mandi
COPY --from=build /opt/venv /opt/venv
WORKDIR /opt/mandi
COPY examples/always-open examples/always-open
ENV PATH=/opt/venv/bin:$PATH PYTHONUNBUFFERED=1
USER 10001:10001
EXPOSE 8000 8080 9878
ENTRYPOINT ["mandi"]
CMD ["--help"]
