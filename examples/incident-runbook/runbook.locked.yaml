# Another run holds the lock. This one silences nothing.
input: {service: checkout, waitSeconds: 900}
services:
  firingAlerts: ['firing("HighErrorRate")']
  grantLease: ['lease("7")']
  lock: [{status: 200, body: {}}]
expect:
  status: failed
  calls:
    - firingAlerts("checkout")
    - grantLease(960)
    - lock("checkout", "7")
    - revokeLease("7")
