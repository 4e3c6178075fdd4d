# Phone support declines, so roadside help repairs the car.
believe: [memberTS, repOnSpot]
services:
  techSupport: [failure]
  monitor: [carRepaired, atWork]
expect:
  status: achieved
  calls: [techSupport, roadHelp, monitor, monitor]
  actions: []
  believed: [roadSideAss, carRepaired, atWork]
