# export LICIT_DATABASE_PASSWORD=...
# docker compose run --rm licit add-operator admin
# docker compose up -d
name: licit

services:
  licit:
    build:
      context: ../..
      dockerfile: ops/deploy/Containerfile
    environment:
      LICIT_DATABASE: postgresql://licit@postgres/licit
      PGPASSWORD: ${LICIT_DATABASE_PASSWORD:?choose a password for the database}
      # Only the TLS proxy on this host can reach the port, through an address that Docker picks.
      FORWARDED_ALLOW_IPS: "*"
    ports:
      - 127.0.0.1:8000:8000
    volumes:
      - signing-key:/var/lib/licit
    depends_on:
      postgres:
        condition: service_healthy
    restart: unless-stopped
    stop_grace_period: 30s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: licit
      POSTGRES_PASSWORD: ${LICIT_DATABASE_PASSWORD:?choose a password for the database}
      POSTGRES_INITDB_ARGS: --data-checksums
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: while it sets itself up, it answers on its socket and then restarts.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=licit]
      interval: 2s
      retries: 30
    restart: unless-stopped

volumes:
  database:
  signing-key:
