services:
  lscd:
    build: .
    environment:
      LSCD_REDIS_URL: redis://redis:6379
      LSCD_API_KEYS: ${LSCD_API_KEYS:-}
      LSCD_READ_KEYS: ${LSCD_READ_KEYS:-}
      # Safe only while the port below stays on loopback. Keys, once given, are required all the same.
      LSCD_ALLOW_UNAUTHENTICATED: "true"
    ports:
      - "127.0.0.1:8000:8000"
    depends_on:
      redis:
        condition: service_healthy
    init: true
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    command: ["redis-server", "--appendonly", "yes", "--appendfsync", "always", "--maxmemory-policy", "noeviction"]
    volumes:
      - missions:/data
    healthcheck:
      # While it loads its data, redis-cli prints an error and still exits with 0.
      test: ["CMD-SHELL", "redis-cli ping | grep -q PONG"]
      interval: 2s
      timeout: 2s
      retries: 30
    restart: unless-stopped

volumes:
  missions:
