# One key is missing, and the first write of it fails. The other is right, and has drifted at the second look.
services:
  get:
    - 'value("shop/mode", null)'
    - 'value("shop/currency", "EUR")'
    - 'value("shop/mode", "open")'
    - 'value("shop/currency", "USD")'
  put: [failure, ok]
events:
  - {at: 15s, believe: stopped}
expect:
  status: achieved
  calls:
    - get("shop/mode")
    - put("shop/mode", "open")
    - get("shop/currency")
    - put("shop/mode", "open")
    - get("shop/mode")
    - get("shop/currency")
    - put("shop/currency", "EUR")
