# From the repository's root: docker build --file docker/Dockerfile --tag strikebook .
FROM python:3.13-slim-bookworm AS build
# 1 skips the compile: a quick build of a slower exchange.
ARG STRIKEBOOK_INTERPRETED=0
RUN apt-get update && apt-get install --yes --no-install-recommends gcc libc6-dev
WORKDIR /source
COPY pyproject.toml setup.py constraints.txt README.md LICENSE ./
COPY config config
COPY engine engine
COPY feeds feeds
COPY gateway gateway
COPY strikebook strikebook
RUN python -m venv /opt/strikebook
RUN /opt/strikebook/bin/pip install --no-cache-dir --constraint constraints.txt .
RUN /opt/strikebook/bin/pip uninstall --yes pip

FROM python:3.13-slim-bookworm
RUN useradd --uid 10001 --no-create-home --shell /usr/sbin/nologin strikebook \
    && install --directory --owner 10001 --group 10001 --mode 0700 /var/lib/strikebook
COPY --from=build /opt/strikebook /opt/strikebook
COPY docker/strikebook.toml /etc/strikebook/strikebook.toml
ENV PATH=/opt/strikebook/bin:$PATH
USER 10001:10001
# Commands look for strikebook.toml in the current folder.
WORKDIR /etc/strikebook
VOLUME /var/lib/strikebook
EXPOSE 9878 9880
HEALTHCHECK --interval=10s --start-period=60s CMD ["python", "-c", \
    "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:9880/readyz', timeout=5)"]
ENTRYPOINT ["strikebook"]
CMD ["serve"]
