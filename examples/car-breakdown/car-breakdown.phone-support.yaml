# No cab comes, so the driver repairs the car with help by phone.
believe: [hurry, nearOffice, memberTS, repOnSpot]
services:
  cityCab: [failure]
  airportCab: [failure]
expect:
  status: achieved
  calls: [cityCab, airportCab, techSupport, notify, monitor]
  actions: [selfRepair]
  believed: [carRepaired, atWork]
  not_believed: [taxi]
