# The card provider is busy once, and is asked again.
input:
  order:
    id: A-1001
    customer: c-42
    cents: 4990
    address: 1 Harbour Road
    lines: [{sku: kettle, quantity: 1}, {sku: mug, quantity: 4}]
services:
  chargeCard: [{status: 503}, {status: 201, body: {id: ch_81}}]
  ship: [{status: 201, body: {tracking: TRK-7}}]
expect:
  status: achieved
  calls:
    - reserve("A-1001", "kettle", 1)
    - reserve("A-1001", "mug", 4)
    - chargeCard
    - ship
  output: {Provider: card, Charge: ch_81, Tracking: TRK-7}
