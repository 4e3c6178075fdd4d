# The first trip finds the hotel full, and takes the next flight. The card of the second is declined, and its undo
# sticks until it is sent again.
services:
  flights: {status: 200, body: {flights: [{number: TP661, arrives: May 4}, {number: KL1579, arrives: May 5}]}, after: 120ms}
  bookFlight:
    - {status: 201, body: {id: F1}, after: 160ms}
    - {status: 201, body: {id: F2}, after: 140ms}
  bookRoom:
    - {status: 409, after: 190ms}
    - {status: 201, body: {id: R2}, after: 230ms}
  rentCar:
    - {status: 201, body: {id: C1}, after: 110ms}
    - {status: 201, body: {id: C2}, after: 90ms}
  charge:
    - {status: 201, body: {id: ch_1}, after: 200ms}
    - {status: 402, body: {code: declined}, after: 170ms}
    - {status: 201, body: {id: ch_3}, after: 2s}
  cancelCar: {status: 204, after: 70ms}
  cancelFlight: {status: 204, after: 100ms}
  cancelRoom: [{status: 403, after: 60ms}, {status: 204, after: 1s}]
