# The approval is there at the second look. A long silence replaces the short one.
input: {service: checkout, waitSeconds: 900}
services:
  firingAlerts: ['firing("HighErrorRate")']
  grantLease: ['lease("7")']
  silence: ['silenced("s1")', 'silenced("s2")']
  readApproval: [{status: 200, body: {}}, 'approvedBy("on-call")']
expect:
  status: achieved
  calls:
    - firingAlerts("checkout")
    - grantLease(960)
    - lock("checkout", "7")
    - silence("checkout", 960000, "waiting for approval")
    - 'record("checkout", {"state": "waiting", "silence": "s1"})'
    - readApproval("s1")
    - readApproval("s1")
    - silence("checkout", 14400000, "approved by on-call")
    - am.deleteSilence("s1")
    - 'record("checkout", {"state": "approved", "silence": "s1"})'
    - revokeLease("7")
  output: {Outcome: approved}
