# One line cannot be reserved. Nobody is charged, and the other line is released.
input:
  order:
    id: A-1001
    customer: c-42
    cents: 4990
    address: 1 Harbour Road
    lines: [{sku: kettle, quantity: 1}, {sku: mug, quantity: 4}]
services:
  reserve: [ok, {status: 409}]
expect:
  status: failed
  calls:
    - reserve("A-1001", "kettle", 1)
    - reserve("A-1001", "mug", 4)
    - release("A-1001", "kettle")
