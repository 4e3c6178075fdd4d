# Everything works.
input:
  trip: {customer: c-42, from: AMS, to: LIS}
services:
  flights: [{status: 200, body: {flights: [{number: TP661, arrives: May 4}, {number: KL1579, arrives: May 5}]}}]
  bookFlight: [{status: 201, body: {id: F1}}]
  bookRoom: [{status: 201, body: {id: R1}}]
  rentCar: [{status: 201, body: {id: C1}}]
  charge: [{status: 201, body: {id: ch_1}}]
expect:
  status: achieved
  calls:
    - flights("AMS", "LIS")
    - bookFlight("TP661")
    - bookRoom("LIS", "May 4")
    - rentCar("LIS", "May 4")
    - charge("c-42")
  output: {Flight: F1, Room: R1, Car: C1}
