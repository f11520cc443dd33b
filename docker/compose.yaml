# Set STRIKEBOOK_TOKEN and STRIKEBOOK_PASSWORD first: see docs/containers.md.
services:
  exchange:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      STRIKEBOOK_TOKEN: ${STRIKEBOOK_TOKEN:-}
      STRIKEBOOK_PASSWORD: ${STRIKEBOOK_PASSWORD:-}
    ports:
      - "127.0.0.1:9878:9878"
      - "127.0.0.1:9880:9880"
    volumes:
      - ./strikebook.toml:/etc/strikebook/strikebook.toml:ro
      - journal:/var/lib/strikebook
    read_only: true
    tmpfs:
      - /tmp
    cap_drop:
      - ALL
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 1m # Time for the last snapshot.

  prometheus:
    image: prom/prometheus:v2.53.0
    ports:
      - "127.0.0.1:9090:9090"
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../monitoring/alerts.yml:/etc/prometheus/alerts.yml:ro
      - metrics:/prometheus

  grafana:
    image: grafana/grafana:11.1.0
    environment: # Anyone who reaches the port may look, and there is no account to guess.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/strikebook.json
    ports:
      - "127.0.0.1:3000:3000"
    volumes:
      - ./grafana/datasources.yml:/etc/grafana/provisioning/datasources/strikebook.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/strikebook.yml:ro
      - ../monitoring/dashboard.json:/etc/grafana/dashboards/strikebook.json:ro

volumes:
  journal:
  metrics:
