#!/usr/bin/env bash
# Scrapes the exporter, has promtool check the page, and looks for the planted lead.
set -euo pipefail

exec 3< <(exec "$1")
exporter=$!
trap 'kill "$exporter"' EXIT
read -r -t 60 address <&3
[[ $address == http://127.0.0.1:*/metrics ]]

page=$(curl --silent --show-error --fail --max-time 60 --noproxy '*' "$address")
echo "$page"
promtool check metrics <<<"$page"
grep -qx 'lagcorr_lead_seconds{leader="requests",follower="latency"} 2' <<<"$page"
grep -q '^lagcorr_correlation{first="requests",second="processor"} 0\.[89]' <<<"$page"
grep -qx 'lagcorr_ticks_total{outcome="late"} 0' <<<"$page"
