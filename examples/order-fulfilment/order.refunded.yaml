# The warehouse refuses a paid order. The provider that took the money gives it back.
input:
  order:
    id: A-1001
    customer: c-42
    cents: 4990
    address: 1 Harbour Road
    lines: [{sku: kettle, quantity: 1}, {sku: mug, quantity: 4}]
services:
  chargeCard: [{status: 201, body: {id: ch_81}}]
  ship: [{status: 422, body: {error: no such address}}]
expect:
  status: failed
  calls:
    - reserve("A-1001", "kettle", 1)
    - reserve("A-1001", "mug", 4)
    - chargeCard
    - ship
    - refundCard
    - release("A-1001", "kettle")
    - release("A-1001", "mug")
  believed: [refunded]
