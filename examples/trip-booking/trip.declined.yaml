# The card is declined. Everything is undone, last first, and no other flight is tried.
input:
  trip: {customer: c-42, from: AMS, to: LIS}
services:
  flights: [{status: 200, body: {flights: [{number: TP661, arrives: May 4}, {number: KL1579, arrives: May 5}]}}]
  bookFlight: [{status: 201, body: {id: F1}}]
  bookRoom: [{status: 201, body: {id: R1}}]
  rentCar: [{status: 201, body: {id: C1}}]
  charge: [{status: 402, body: {code: declined}}]
expect:
  status: failed
  calls:
    - flights("AMS", "LIS")
    - bookFlight("TP661")
    - bookRoom("LIS", "May 4")
    - rentCar("LIS", "May 4")
    - charge("c-42")
    - cancelCar("C1")
    - cancelRoom("R1")
    - returnDeposit("R1")
    - cancelFlight("F1")
  output: {}
