# The trip is cancelled while the card is being charged. The charge is awaited, and refunded.
input:
  trip: {customer: c-42, from: AMS, to: LIS}
services:
  flights: [{status: 200, body: {flights: [{number: TP661, arrives: May 4}, {number: KL1579, arrives: May 5}]}}]
  bookFlight: [{status: 201, body: {id: F1}}]
  bookRoom: [{status: 201, body: {id: R1}}]
  rentCar: [{status: 201, body: {id: C1}}]
  charge: [{status: 201, body: {id: ch_1}, after: 5s}]
events:
  - {at: 2s, cancel: true}
expect:
  status: cancelled
  calls:
    - flights("AMS", "LIS")
    - bookFlight("TP661")
    - bookRoom("LIS", "May 4")
    - rentCar("LIS", "May 4")
    - charge("c-42")
    - refund("ch_1")
    - cancelCar("C1")
    - cancelRoom("R1")
    - returnDeposit("R1")
    - cancelFlight("F1")
  output: {}
