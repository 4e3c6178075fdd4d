# Nobody approves within 15 minutes, which pass in virtual time.
input: {service: checkout, waitSeconds: 900}
services:
  firingAlerts: ['firing("HighErrorRate")']
  grantLease: ['lease("7")']
  silence: ['silenced("s1")']
  readApproval: [{status: 200, body: {}}]
expect:
  status: achieved
  believed: ['~lease("7")']
  output: {Outcome: escalated}
