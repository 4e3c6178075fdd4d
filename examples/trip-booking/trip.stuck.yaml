# The card is declined, and the hotel refuses to cancel. The flight stays booked until an operator has decided.
input:
  trip: {customer: c-42, from: AMS, to: LIS}
services:
  flights: [{status: 200, body: {flights: [{number: TP661, arrives: May 4}, {number: KL1579, arrives: May 5}]}}]
  bookFlight: [{status: 201, body: {id: F1}}]
  bookRoom: [{status: 201, body: {id: R1}}]
  rentCar: [{status: 201, body: {id: C1}}]
  charge: [{status: 402, body: {code: declined}}]
  cancelRoom: [{status: 403}]
expect:
  status: needs_attention
  calls:
    - flights("AMS", "LIS")
    - bookFlight("TP661")
    - bookRoom("LIS", "May 4")
    - rentCar("LIS", "May 4")
    - charge("c-42")
    - cancelCar("C1")
    - cancelRoom("R1")
