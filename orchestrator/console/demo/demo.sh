# shellcheck shell=bash
# What `scripts/demo --console` runs: a server, mocks for four examples, and instances in each state.

# Starts `goalflow ARGUMENTS` on a free port, and sets `url` once it listens.
listen() {
  local line
  rm -f address && mkfifo address
  "$goalflow" "$@" --listen 127.0.0.1:0 >address 2>>demo.log &
  read -r line <address || { cat demo.log >&2 && exit 1; }
  url=${line##* }
}

# Mocks the services of FILE with SCENARIO, and adds `--set NAME=URL` to `settings` for each further NAME.
mock_for() {
  local name
  listen mock "$1" --scenario "$here/$2" --quiet
  for name in "${@:3}"; do settings+=(--set "$name=$url"); done
}

# Starts an instance, and waits until it has come to rest. Some are meant to fail.
begin() {
  "$goalflow" start "$@" --wait 60s >>demo.log 2>&1 || (($? == 1)) || { cat demo.log >&2 && exit 1; }
}

# Registers the service whose declaration is given, without its leading `service`.
register() {
  local body="service $1" connection
  exec {connection}<>"/dev/tcp/127.0.0.1/${GOALFLOW_SERVER##*:}"
  printf 'PUT /v1/services/%s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s' \
    "${1%% *}" "${GOALFLOW_SERVER#*//}" "${#body}" "$body" >&"$connection"
  [[ $(cat <&"$connection") == 'HTTP/1.1 201'* ]]
  exec {connection}>&-
}

# Takes the program, the project's root and a scratch folder. Returns when the server ends.
show_console() {
  local goalflow=$1 here=$2/orchestrator/console/demo settings=() url server file register_at
  local car=car-breakdown/car-breakdown.orch order=order-fulfilment/order.orch
  local travel=travel/travel.orch trip=trip-booking/trip.orch
  cp -R "$2/examples/." "$3"
  cd "$3" || exit
  # Here a person approves the travel plan, and its services have a mock of their own.
  sed -E 's/=> lookahead /&approve /; s/\{(AIRLINE|CARS)\}/{TRAVEL_\1}/' $travel >edited && mv edited $travel

  mock_for $car car.yaml BASE
  register_at=$url
  mock_for $order order.yaml WAREHOUSE CARDS WALLET
  mock_for $travel travel.yaml MAPS TRAVEL_AIRLINE TRAVEL_CARS HOTELS OFFICE
  sed 's/{CARDS}/{TRIP_CARDS}/' $trip >edited && mv edited $trip
  mock_for $trip trip.yaml AIRLINE HOTEL CARS TRIP_CARDS
  GOALFLOW_SECRET_CARDS_TOKEN=demo GOALFLOW_SECRET_WALLET_KEY=demo listen serve --store demo.db "${settings[@]}"
  server=$!
  export GOALFLOW_SERVER=$url
  for file in $car $order $travel $trip; do "$goalflow" deploy "$file"; done

  begin carBreakdown --believe hurry --believe nearOffice --believe memberTS --believe repOnSpot
  for _ in 1 2 3; do begin orderFulfilment --input @order-fulfilment/input.json; done
  for _ in 1 2; do begin tripBooking --input @trip-booking/input.json; done
  begin travel --input @travel/input.json --constraints travel/company.constraints
  register "nightCab { achieves taxi; at \"$register_at/cityCab\"; }"
  register "limousine { needs vip; achieves taxi; at \"$register_at/airportCab\"; }"
  register "towing { takes appGarage; achieves appTowTruck; at \"$register_at/towing\"; }"

  "$goalflow" list
  echo "The console is at $url/ until you press Ctrl-C."
  if [[ -t 1 && -n ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]] && command -v xdg-open >/dev/null; then
    setsid --fork xdg-open "$url/" >/dev/null 2>&1
  fi
  wait "$server"
}
