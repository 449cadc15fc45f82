services:
  lscd:
    build: .
    environment:
      LSCD_REDIS_URL: redis://redis:6379
      # Docker before 28 lets neighbours on the network reach even a port that is published on loopback.
      LSCD_API_KEYS: "${LSCD_API_KEYS:?choose a key, such as the output of openssl rand -hex 16, and put it in .env}"
      LSCD_READ_KEYS: ${LSCD_READ_KEYS:-}
      LSCD_WEBHOOK_URLS: ${LSCD_WEBHOOK_URLS:-}
      LSCD_WEBHOOK_SECRET: ${LSCD_WEBHOOK_SECRET:-}
    ports:
      - "127.0.0.1:8000:8000"
    networks: [default, store]
    depends_on:
      redis:
        condition: service_healthy
    init: true
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    command: >-
      redis-server --appendonly yes --appendfsync always --aof-load-truncated no
      --maxmemory ${LSCD_MAX_MEMORY:-1gb} --maxmemory-policy noeviction
    networks: [store]
    volumes:
      - missions:/data
    healthcheck:
      # While it loads its data, redis-cli prints an error and still exits with 0.
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 2s
      retries: 30
    restart: unless-stopped

networks:
  # Redis has no password, so nothing is routed to it from outside.
  store:
    internal: true

volumes:
  missions:
