# The car cannot be repaired on the spot and roadside help declines, so it is towed to a garage.
believe: ["~repOnSpot"]
services:
  roadHelp: [failure]
  monitor: [carRepaired, atWork]
expect:
  status: achieved
  calls: [roadHelp, garage, towing, monitor, monitor]
  believed: [appGarage, appTowTruck, carRepaired, atWork]
