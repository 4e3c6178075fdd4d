# Nothing is firing, so nothing is locked or silenced.
input: {service: checkout, waitSeconds: 900}
services:
  firingAlerts: [{status: 200, body: []}]
expect:
  status: achieved
  calls: [firingAlerts("checkout")]
  output: {Outcome: quiet}
