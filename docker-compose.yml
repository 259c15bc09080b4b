# First run: see "Docker" in docs/running.md.
name: meterbook

x-meterbook: &meterbook
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 45s
  environment:
    DATABASE_URL: postgresql://meterbook:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/meterbook
    REDIS_URL: redis://redis:6379/0
    METERBOOK_URL: ${METERBOOK_URL:-}
    METERBOOK_BACKUP_PASSPHRASE: ${METERBOOK_BACKUP_PASSPHRASE:-}
  volumes:
    - home:/data
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy

x-patience: &patience
  interval: 30s
  timeout: 20s
  retries: 3
  start_period: 60s

services:
  web:
    <<: *meterbook
    command: [meterbook, serve, --only, web, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:8000:8000
    healthcheck:
      <<: *patience
      test:
        - CMD
        - python
        - -c
        - import urllib.request as r; r.urlopen("http://127.0.0.1:8000/healthz?only=web")

  worker:
    <<: *meterbook
    command: [meterbook, serve, --only, worker]
    healthcheck:
      <<: *patience
      test:
        - CMD-SHELL
        - celery --app meterbook inspect ping --timeout 10 --destination "celery@$$(uname -n)"

  beat:
    <<: *meterbook
    command: [meterbook, serve, --only, beat]
    healthcheck:
      <<: *patience
      test: [CMD, pgrep, -f, meterbook.runtime.child beat]

  postgres:
    image: postgres:18
    command: [postgres, -c, jit=off, -c, shared_buffers=256MB, -c, work_mem=16MB]
    restart: unless-stopped
    shm_size: 256mb
    environment:
      POSTGRES_USER: meterbook
      POSTGRES_DB: meterbook
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      # Over TCP, because the image's first-run server listens only on its socket.
      test: [CMD, pg_isready, -h, 127.0.0.1, -U, meterbook]
      interval: 5s
      timeout: 5s
      retries: 20

  redis:
    image: redis:8
    command: [redis-server, --appendonly, "yes"]
    restart: unless-stopped
    volumes:
      - redis:/data
    healthcheck:
      test: [CMD, redis-cli, ping]
      interval: 5s
      timeout: 5s
      retries: 20

volumes:
  home:
  postgres:
  redis:
