# Several trips would work, so there are plans to choose from.
services:
  driveTime: {status: 200, body: {hours: 5}, after: 80ms}
  flights: {status: 200, body: {flights: [{number: AF1, fare: 900}, {number: AF2, fare: 400}, {number: AF3, fare: 450}]}, after: 150ms}
  hotels: {status: 200, body: {hotels: [{name: Palace, stars: 5, rate: 320}, {name: Canal, stars: 4, rate: 170}]}, after: 110ms}
  buyTicket: {status: 201, body: {id: T1}, after: 1s}
  rentCar: {status: 201, after: 1s}
  bookHotel: {status: 201, after: 1s}
