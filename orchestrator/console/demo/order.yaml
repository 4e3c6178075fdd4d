# The first order is paid by wallet and the second not at all. The charge of the third has an unknown outcome.
services:
  reserve: {status: 200, after: 60ms}
  chargeCard:
    - {status: 402, body: {error: {code: cardDeclined}}, after: 180ms}
    - {status: 402, body: {error: {code: cardDeclined}}, after: 150ms}
    - {status: 504}
    - {status: 504}
    - {status: 504}
    - {status: 201, body: {id: 7615917337495251231}, after: 1s}
  chargeWallet:
    - {status: 200, body: {state: captured, payment: 7615917337495251230}, after: 210ms}
    - {status: 200, body: {state: insufficientFunds}, after: 120ms}
  ship: {status: 201, body: {tracking: 3SABCD0123}, after: 150ms}
