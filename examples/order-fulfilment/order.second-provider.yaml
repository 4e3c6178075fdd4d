# The card is declined, so the wallet pays.
input:
  order:
    id: A-1001
    customer: c-42
    cents: 4990
    address: 1 Harbour Road
    lines: [{sku: kettle, quantity: 1}, {sku: mug, quantity: 4}]
services:
  chargeCard: [{status: 402, body: {error: {code: cardDeclined}}}]
  chargeWallet: [{status: 200, body: {state: captured, payment: 9007199254740993}}]
  ship: [{status: 201, body: {tracking: TRK-7}}]
expect:
  status: achieved
  calls:
    - reserve("A-1001", "kettle", 1)
    - reserve("A-1001", "mug", 4)
    - chargeCard
    - chargeWallet
    - ship
  output: {Provider: wallet, Charge: 9007199254740993, Tracking: TRK-7}
