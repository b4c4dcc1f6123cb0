# A cluster on one Docker host, behind a login. See docs/cluster.md.
name: ies

x-platform: &platform
  build: {context: .., dockerfile: deploy/Dockerfile}
  init: true
  environment:
    IES_POSTGRES_URL: postgresql://ies:${IES_PASSWORD:?Set it to letters and digits}@postgres/ies
    IES_REDIS_URL: redis://:${IES_PASSWORD}@redis:6379/0
    IES_WEBHOOK_URL: ${IES_WEBHOOK_URL:-}
  volumes:
    - home:/var/lib/ies
    - ${IES_SITES:?Set it to the folder of your site files}:/sites:ro
  depends_on:
    setup: {condition: service_completed_successfully}
  restart: unless-stopped

services:
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: ies
      POSTGRES_PASSWORD: ${IES_PASSWORD}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck: {test: pg_isready --host 127.0.0.1 --username ies, interval: 5s, retries: 20}
    restart: unless-stopped

  redis:
    image: redis:7
    command: ["redis-server", "--requirepass", "${IES_PASSWORD}"]
    restart: unless-stopped

  setup:
    <<: *platform
    command: cluster --runs 4
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_started}
    restart: "no"

  worker:
    <<: *platform
    command: worker --runs 2
    deploy: {replicas: 2}
    stop_grace_period: 5m

  ui:
    <<: *platform
    command: ui
    ports: ["127.0.0.1:8443:443"]  # the proxy's; the UI itself listens only inside this container

  proxy:
    image: nginx:stable
    network_mode: service:ui
    volumes:
      - ./nginx.conf:/etc/nginx/conf.d/default.conf:ro
      - ${IES_LOGIN:?Set it to the folder with certificate.pem, key.pem and users}:/etc/nginx/ies:ro
    restart: unless-stopped

volumes:
  home:
  postgres:
