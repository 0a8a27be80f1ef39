# A coordinator and three workers on one machine, with mutual TLS. From the top of the checkout:
#
#   deploy/build-image.sh
#   coord credentials deploy/credentials
#   chmod -R g+rX deploy/credentials
#   CREDENTIALS_GID=$(id -g) docker compose -f deploy/compose.yaml up -d
#   coord submit cover:m=100,n=1e5,seed=1 --credentials deploy/credentials/client

x-common: &common
  image: ${IMAGE:-widelp:local}
  restart: unless-stopped
  read_only: true
  tmpfs: ["/tmp:mode=1777"]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  # The image's user reads the credentials through their group.
  group_add: ["${CREDENTIALS_GID:?set it to the group that can read the credentials}"]
  stop_grace_period: 60s

services:
  coordinator:
    <<: *common
    command: [coord, serve, "--listen=0.0.0.0:7470", "--gossip=0.0.0.0:7471", "--http=0.0.0.0:7472", --data=/data, --credentials=/credentials]
    ports: ["127.0.0.1:${PORT:-7470}:7470"]
    volumes:
      - data:/data
      - ${CREDENTIALS:-./credentials}/coordinator:/credentials:ro

  worker:
    <<: *common
    command: [worker, "--listen=0.0.0.0:7470", "--gossip=0.0.0.0:7471", "--http=0.0.0.0:7472", "--join=coordinator:7471", --credentials=/credentials]
    scale: 3
    depends_on: [coordinator]
    volumes:
      - ${CREDENTIALS:-./credentials}/worker:/credentials:ro

volumes:
  data:
