# One node: docker compose -f docker/compose.yaml up
# It listens on loopback. For other machines, set AURICLE_HOST, the keys and the allow-list in docker/.env.
name: auricle
services:
  auricle:
    build: {context: .., dockerfile: docker/Dockerfile}
    image: auricle
    # SDP carries addresses, and RTP takes thousands of ports: neither goes well through Docker's NAT.
    network_mode: host
    environment:
      AURICLE_HOST: ${AURICLE_HOST:-127.0.0.1}
      AURICLE_API_KEYS: ${AURICLE_API_KEYS:-}
      AURICLE_ADMIN_KEYS: ${AURICLE_ADMIN_KEYS:-}
      AURICLE_TELEPHONY_ALLOW: ${AURICLE_TELEPHONY_ALLOW:-}
      AURICLE_ADVERTISED_ADDRESS: ${AURICLE_ADVERTISED_ADDRESS:-}
    volumes: [data:/data]
    init: true
    cap_drop: [ALL]
    restart: unless-stopped
    # Longer than drain_seconds.
    stop_grace_period: 70s
volumes:
  data:
