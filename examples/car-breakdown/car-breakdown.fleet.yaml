# Made-up odds and delays for `simulate --runs`. The driver is in a hurry, so a taxi comes first.
believe: [hurry, nearOffice, "~repOnSpot"]
services:
  cityCab:
    random:
      - {answer: ok, weight: 70, after: {lognormal: {median: 2s, p99: 12s}}}
      - {answer: failure, weight: 30, after: {uniform: [200ms, 1s]}}
  airportCab:
    random:
      - {answer: ok, weight: 60, after: {lognormal: {median: 4s, p99: 15s}}}
      - {answer: failure, weight: 40, after: {uniform: [200ms, 1s]}}
  roadHelp:
    random:
      - {answer: ok, weight: 50, after: {normal: {mean: 6s, deviation: 1500ms}}}
      - {answer: failure, weight: 50, after: 500ms}
  garage:
    random:
      - {answer: ok, weight: 90, after: {exponential: 2s}}
      - {answer: failure, weight: 10}
  towing:
    random:
      - {answer: ok, weight: 80, after: {exponential: 2s}}
      - {answer: failure, weight: 20}
  monitor: {answer: carRepaired and atWork, after: {uniform: [500ms, 2s]}}
