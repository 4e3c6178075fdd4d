# The card may have been charged. Trying the wallet could take the money twice, so a person must look.
input:
  order:
    id: A-1001
    customer: c-42
    cents: 4990
    address: 1 Harbour Road
    lines: [{sku: kettle, quantity: 1}, {sku: mug, quantity: 4}]
services:
  chargeCard: [{status: 504}]
expect:
  status: needs_attention
  calls:
    - reserve("A-1001", "kettle", 1)
    - reserve("A-1001", "mug", 4)
    - chargeCard
  not_believed: [shipped]
