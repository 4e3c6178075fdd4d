# Every plan that applies is tried, and each fails. The garage appointment stays believed.
believe: [hurry, nearOffice, "~repOnSpot"]
services:
  cityCab: [failure]
  airportCab: [failure]
  roadHelp: [failure]
  towing: [failure]
expect:
  status: failed
  calls: [cityCab, airportCab, roadHelp, garage, towing]
  believed: [carBroken, appGarage]
  not_believed: [atWork, carRepaired]
