# Neither provider pays. Nothing is shipped, and the stock is released.
input:
  order:
    id: A-1001
    customer: c-42
    cents: 4990
    address: 1 Harbour Road
    lines: [{sku: kettle, quantity: 1}, {sku: mug, quantity: 4}]
services:
  chargeCard: [{status: 402, body: {error: {code: cardDeclined}}}]
  chargeWallet: [{status: 200, body: {state: insufficientFunds}}]
expect:
  status: failed
  calls:
    - reserve("A-1001", "kettle", 1)
    - reserve("A-1001", "mug", 4)
    - chargeCard
    - chargeWallet
    - release("A-1001", "kettle")
    - release("A-1001", "mug")
  not_believed: [shipped]
