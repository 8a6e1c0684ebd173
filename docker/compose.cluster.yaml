# Two nodes over PostgreSQL, behind nginx (8000) and Kamailio (8060), all on this machine's loopback:
#   POSTGRES_PASSWORD=... docker compose -f docker/compose.cluster.yaml up
# On several machines, run a node on each and put their addresses in nginx.conf and dispatcher.list.
name: auricle-cluster

x-node: &node
  extends: {file: compose.yaml, service: auricle}
  depends_on:
    postgres: {condition: service_healthy}

x-database: &database
  AURICLE_DATABASE_URL: postgresql://auricle:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@127.0.0.1:5432/auricle

services:
  node1:
    <<: *node
    environment:
      <<: *database
      AURICLE_HTTP_PORT: 8001
      AURICLE_SIP_PORT: 8071
      AURICLE_MRCP_PORT: 1544
      AURICLE_RTSP_PORT: 1554
    volumes: [node1:/data]
  node2:
    <<: *node
    environment:
      <<: *database
      AURICLE_HTTP_PORT: 8002
      AURICLE_SIP_PORT: 8072
      AURICLE_MRCP_PORT: 1644
      AURICLE_RTSP_PORT: 1654
    volumes: [node2:/data]
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: auricle
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    ports: ["127.0.0.1:5432:5432"]
    volumes: [postgres:/var/lib/postgresql/data]
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=auricle]
      interval: 2s
      retries: 30
    restart: unless-stopped
  nginx:
    image: nginx:stable-alpine
    network_mode: host
    volumes: [./nginx.conf:/etc/nginx/nginx.conf:ro]
    restart: unless-stopped
  kamailio:
    build:
      dockerfile_inline: |
        FROM debian:bookworm-slim
        RUN apt-get update && apt-get install -y --no-install-recommends kamailio && rm -r /var/lib/apt/lists
        USER kamailio
        CMD ["kamailio", "-DD", "-E", "-Y", "/tmp", "-w", "/etc/kamailio"]
    network_mode: host
    volumes:
      - ./kamailio.cfg:/etc/kamailio/kamailio.cfg:ro
      - ./dispatcher.list:/etc/kamailio/dispatcher.list:ro
    restart: unless-stopped
volumes:
  node1:
  node2:
  postgres:
