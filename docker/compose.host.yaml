# Lets a simulator outside the containers join. Give it after compose.yaml, with a second -f.

services:
  rti:
    ports: ["${SITEFED_PUBLISH:-127.0.0.1:7400}:7400"]
    networks: [federation, outside] # An internal network can publish no port.

  # Puts a member's keys in a folder of the host, lists the public one as allowed, and ends.
  guest:
    image: ${SITEFED_IMAGE:-sitefed:local}
    pull_policy: never
    user: ${SITEFED_USER:-10001:10001}
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    network_mode: none
    entrypoint: [python, -m, sitefed_service, guest]
    environment:
      SITEFED_ADDRESS: tcp://rti:7400
      SITEFED_JOIN_TIMEOUT: ${SITEFED_JOIN_TIMEOUT:-300}
    volumes:
      - ${SITEFED_GUEST:-./guest}:/guest
      - broker-public:/keys/broker:ro
      - allowed:/keys/allowed
    depends_on: [rti]

  results:
    depends_on: [guest]

networks:
  outside:
