# For Prometheus, with every server of one venue scraped as the job "licit".
# The last three need an operator's or auditor's API key as the scrape's bearer token.
groups:
  - name: licit
    rules:
      - alert: LicitServerDown
        expr: up{job="licit"} == 0
        for: 30s
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} does not answer, or refuses the scrape's token."

      - alert: LicitCannotStore
        expr: licit_ready{job="licit"} == 0
        for: 15s
        labels: {severity: page}
        annotations:
          summary: "{{ $labels.instance }} answers commands with 503. Check its database and disk."

      - alert: LicitHasNoWriter
        expr: absent(licit_writer{job="licit"} == 1)
        for: 15s
        labels: {severity: page}
        annotations:
          summary: No server holds the writer's lock, so nobody can bid.

      - alert: LicitServerErrors
        expr: sum by (instance) (rate(licit_request_seconds_count{job="licit", status=~"5.."}[1m])) > 0
        for: 2m
        labels: {severity: warn}
        annotations:
          summary: "{{ $labels.instance }} keeps failing requests. Its log has the cause."

      - alert: LicitSlowCommits
        expr: histogram_quantile(0.99, rate(licit_commit_seconds_bucket{job="licit"}[1m])) > 0.5
        for: 2m
        labels: {severity: warn}
        annotations:
          summary: "Commits on {{ $labels.instance }} take over half a second."

      - alert: LicitRestarting
        expr: changes(process_start_time_seconds{job="licit"}[10m]) > 2
        labels: {severity: warn}
        annotations:
          summary: "{{ $labels.instance }} has restarted three times or more in ten minutes."
