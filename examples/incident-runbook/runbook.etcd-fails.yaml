# The incident cannot be recorded. The silence is lifted and the lock given up all the same.
input: {service: checkout, waitSeconds: 900}
services:
  firingAlerts: ['firing("HighErrorRate")']
  grantLease: ['lease("7")']
  silence: ['silenced("s1")']
  record: [{status: 500}]
expect:
  status: failed
  calls:
    - firingAlerts("checkout")
    - grantLease(960)
    - lock("checkout", "7")
    - silence("checkout", 960000, "waiting for approval")
    - 'record("checkout", {"state": "waiting", "silence": "s1"})'
    - am.deleteSilence("s1")
    - 'record("checkout", {"state": "escalated", "silence": "s1"})'
    - revokeLease("7")
