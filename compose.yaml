# docker compose up --build --scale worker=4
x-siqr: &siqr
  build: .
  environment:
    SIQR_REDIS_URL: redis://redis:6379/0
  depends_on: [redis]
  restart: unless-stopped

services:
  web:
    <<: *siqr
    ports: ["8050:8050"]
  worker:
    <<: *siqr
    command: ["siqr-dash", "worker"]
    healthcheck:
      disable: true
    deploy:
      replicas: 2
  redis:
    image: redis:7-alpine
    # Nothing is written to disk, and only cached results, which expire, are ever evicted.
    command: ["redis-server", "--save", "", "--maxmemory", "512mb", "--maxmemory-policy", "volatile-lru"]
    restart: unless-stopped
