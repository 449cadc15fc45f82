FROM python:3.12-slim

WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY lscd_core lscd_core
COPY lscd_client lscd_client
COPY service service
RUN pip install --no-cache-dir --constraint constraints.txt .

# Without LSCD_REDIS_URL, the embedded server keeps its data in this home.
RUN useradd --create-home --uid 10001 lscd
USER lscd
WORKDIR /home/lscd

# Listening beyond loopback takes LSCD_API_KEYS, or LSCD_ALLOW_UNAUTHENTICATED.
ENV LSCD_HOST=0.0.0.0
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=6s --start-period=20s \
    CMD ["python", "-c", "import os, urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:%s/readyz' % os.getenv('LSCD_PORT', 8000))"]
CMD ["lscd", "serve"]
