# Five hours is a drive for this traveller.
constraints: driver.constraints
input:
  trip: {traveller: e-17, from: Lyon, to: Toulouse, out: Apr 22, back: Apr 25}
services:
  driveTime: {status: 200, body: {hours: 5}}
  flights:
    status: 200
    body: {flights: [{number: AF1, fare: 900}, {number: AF2, fare: 400}, {number: AF3, fare: 450}]}
  hotels:
    status: 200
    body:
      hotels:
        - {name: Palace, stars: 5, rate: 320}
        - {name: Station, stars: 2, rate: 80}
        - {name: Canal, stars: 4, rate: 170}
  buyTicket: {status: 201, body: {id: T1}}
expect:
  status: achieved
  calls:
    - driveTime("Lyon", "Toulouse")
    - flights("Lyon", "Toulouse", "Apr 22", "Apr 25")
    - hotels("Toulouse")
    - rentCar("Lyon", "Apr 22", "Apr 25")
    - bookHotel("Station", "Apr 22", "Apr 25")
    - sendItinerary("e-17")
    - claimExpenses("e-17")
  output: {CarAt: Lyon, Room: Station}
