# The hotel is full on the first day. The car and the flight are cancelled, and the next flight is tried.
input:
  trip: {customer: c-42, from: AMS, to: LIS}
services:
  flights: [{status: 200, body: {flights: [{number: TP661, arrives: May 4}, {number: KL1579, arrives: May 5}]}}]
  bookFlight: [{status: 201, body: {id: F1}}, {status: 201, body: {id: F2}}]
  bookRoom: [{status: 409}, {status: 201, body: {id: R2}}]
  rentCar: [{status: 201, body: {id: C1}}, {status: 201, body: {id: C2}}]
  charge: [{status: 201, body: {id: ch_1}}]
expect:
  status: achieved
  calls:
    - flights("AMS", "LIS")
    - bookFlight("TP661")
    - bookRoom("LIS", "May 4")
    - rentCar("LIS", "May 4")
    - cancelCar("C1")
    - cancelFlight("F1")
    - bookFlight("KL1579")
    - bookRoom("LIS", "May 5")
    - rentCar("LIS", "May 5")
    - charge("c-42")
  output: {Flight: F2, Room: R2, Car: C2}
